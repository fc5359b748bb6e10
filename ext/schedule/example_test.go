package schedule_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"time"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

type Reports struct {
	Exit lifecycle.Exit `inject:""`
}

func (r *Reports) Nightly(context.Context) error { return nil }

func (r *Reports) Poll(context.Context) error {
	fmt.Println("polled")
	r.Exit(nil)
	return nil
}

func Example() {
	app := vernal.New(
		inject.Struct[Reports](
			schedule.Cron("${reports.cron:0 0 3 * * *}", (*Reports).Nightly),
			schedule.FixedDelay("30s", (*Reports).Poll, schedule.Timeout(10*time.Second)),
		),
	)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output: polled
}

func ExampleExclusive() {
	reports := inject.Module("reports",
		inject.Struct[Reports](schedule.Cron("0 0 3 * * *", (*Reports).Nightly, schedule.Exclusive(), schedule.CatchUp())),
		inject.Provide(schedule.NewSQLLock),
	)
	pool := inject.Provide(func() (*sql.DB, error) { return sql.Open("pgx", "postgres://shop@localhost/shop") })
	fmt.Println(vernal.New(reports, pool).Validate())
	// Output: <nil>
}

func ExampleParse() {
	s, err := schedule.Parse("CRON_TZ=Europe/Paris 0 0 9 13 * FRI")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Next(time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)))
	// Output: 2027-08-13 07:00:00 +0000 UTC
}

func ExampleScheduler() {
	ctx, swept := context.Background(), make(chan string)
	sweep := func(context.Context) error {
		swept <- "swept"
		return nil
	}

	s := schedule.New(schedule.Config{Zone: time.UTC})
	if _, err := s.Add("sweep", schedule.Rate(time.Minute), sweep); err != nil {
		log.Fatal(err)
	}
	if err := s.Start(ctx); err != nil {
		log.Fatal(err)
	}
	fmt.Println(<-swept, s.Stop(ctx))
	// Output: swept <nil>
}
