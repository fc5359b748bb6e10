package lifecycle_test

import (
	"context"
	"fmt"
	"log"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/lifecycle"
)

func say(text string) error {
	_, err := fmt.Println(text)
	return err
}

type DB struct{}

func (*DB) Ping(context.Context) error { return say("ping the database") }
func (*DB) Close() error               { return say("close the database") }

type Server struct {
	DB *DB `inject:""`
}

func (*Server) Start(context.Context) error { return say("listen") }
func (*Server) Stop(context.Context) error  { return say("drain") }

type Importer struct {
	Exit lifecycle.Exit `inject:""`
}

func (i *Importer) Import(context.Context) error {
	defer i.Exit(nil)
	return say("import")
}

func Example() {
	app := vernal.New(
		inject.Struct[Server](), // has Start and Stop
		inject.Struct[DB](lifecycle.OnInit((*DB).Ping)),
		inject.Struct[Importer](lifecycle.OnRun((*Importer).Import)),
	)
	if err := app.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// ping the database
	// listen
	// import
	// drain
	// close the database
}
