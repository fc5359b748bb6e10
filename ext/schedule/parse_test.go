package schedule_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/schedule"
	"github.com/vernal-go/vernal/internal/cases"
)

// firings returns the next n times, in the zone given.
func firings(t *testing.T, spec, after string, zone *time.Location, n int) (times []string) {
	t.Helper()
	s, err := schedule.Parse(spec)
	require.NoError(t, err)
	at, err := time.Parse(time.RFC3339, after)
	require.NoError(t, err)
	for at = at.In(zone); len(times) < n; times = append(times, at.Format(time.RFC3339)) {
		at = s.Next(at)
	}
	return times
}

func zone(t *testing.T, name string) *time.Location {
	t.Helper()
	found, err := time.LoadLocation(name)
	require.NoError(t, err)
	return found
}

func TestCronAnswersAsSpringDoes(t *testing.T) {
	for _, c := range cases.Read[struct {
		Spec, After, Error string
		Want               []string
	}](t, "testdata/cron.jsonl") {
		if c.Error != "" {
			_, err := schedule.Parse(c.Spec)
			assert.Error(t, err, c.Spec)
			continue
		}
		assert.Equal(t, c.Want, firings(t, c.Spec, c.After, time.UTC, 3), c.Spec)
	}
}

func TestDaysFollowTheirTwoFields(t *testing.T) {
	for spec, want := range map[string]string{
		"0 0 0 13 * FRI":      "2027-08-13 2028-10-13 2029-04-13",
		"0 0 0 1-7 * mon":     "2027-01-04 2027-02-01 2027-03-01",
		"0 0 0 29 2 MON":      "2044-02-29 2072-02-29 2112-02-29",
		"0 0 0 */10 * ?":      "2027-01-10 2027-01-20 2027-01-30",
		"0 0 0 1/10 * *":      "2027-01-11 2027-01-21 2027-01-31",
		"0 0 0 ? * 6-7":       "2027-01-02 2027-01-03 2027-01-09",
		"0 0 0 ? * 1/3":       "2027-01-03 2027-01-04 2027-01-07",
		"0 0 0 ? * SUN-TUE/2": "2027-01-03 2027-01-05 2027-01-10",
		"0 0 0 1 */5 ?":       "2027-06-01 2027-11-01 2028-01-01",
		"0 0 0 31 feb-Apr ?":  "2027-03-31 2028-03-31 2029-03-31",
		" 0  0\t0 ? * ? ":     "2027-01-02 2027-01-03 2027-01-04",
		"0 0 0 L * ?":         "2027-01-31 2027-02-28 2027-03-31",
		"0 0 0 l 2 ?":         "2027-02-28 2028-02-29 2029-02-28",
		"0 0 0 L-29 * ?":      "2027-01-02 2027-03-02 2027-04-01",
		"0 0 0 15,L * ?":      "2027-01-15 2027-01-31 2027-02-15",
		"0 0 0 LW * ?":        "2027-01-29 2027-02-26 2027-03-31",
		"0 0 0 L-1W * ?":      "2027-01-29 2027-02-26 2027-03-30",
		"0 0 0 1W 5,6,8 ?":    "2027-05-03 2027-06-01 2027-08-02",
		"0 0 0 15W 5,6,8 ?":   "2027-05-14 2027-06-15 2027-08-16",
		"0 0 0 31W * ?":       "2027-01-29 2027-03-31 2027-05-31",
		"0 0 0 ? * 5L":        "2027-01-29 2027-02-26 2027-03-26",
		"0 0 0 ? * sunL":      "2027-01-31 2027-02-28 2027-03-28",
		"0 0 0 ? * L":         "2027-01-02 2027-01-09 2027-01-16",
		"0 0 0 ? * FRI#2":     "2027-01-08 2027-02-12 2027-03-12",
		"0 0 0 ? * 7#1,WED#5": "2027-01-03 2027-02-07 2027-03-07",
		"0 0 0 ? * 7,MON#1":   "2027-01-03 2027-01-04 2027-01-10",
		"0 0 0 ? 2 MON#5":     "2044-02-29 2072-02-29 2112-02-29",
		"0 0 0 L * FRI":       "2027-04-30 2027-12-31 2028-03-31",
		"@weekly":             "2027-01-03 2027-01-10 2027-01-17",
		"@monthly":            "2027-02-01 2027-03-01 2027-04-01",
	} {
		got := strings.Join(firings(t, spec, "2027-01-01T00:00:00Z", time.UTC, 3), " ")
		assert.Equal(t, want, strings.ReplaceAll(got, "T00:00:00Z", ""), spec)
	}
}

func TestASpecFollowsItsOwnZoneOrElseThatOfTheTime(t *testing.T) {
	const after = "2027-01-01T00:00:00.5Z"
	assert.Equal(t, []string{"2027-01-01T05:00:00Z"}, firings(t, "CRON_TZ=Europe/Paris 0 0 6 * * *", after, time.UTC, 1))
	assert.Equal(t, []string{"2027-01-01T06:00:00+05:45"}, firings(t, "0 0 6 * * *", after, zone(t, "Asia/Kathmandu"), 1))
}

func TestChangesOfTheClocks(t *testing.T) {
	for _, c := range []struct{ name, zone, spec, after, want string }{
		{"a skipped time fires at the change", "Europe/Paris", "0 30 2 * * *", "2027-03-27T12:00:00Z",
			"2027-03-28T03:00:00+02:00 2027-03-29T02:30:00+02:00"},
		{"skipped times fire once between them", "Europe/Paris", "0 0,30 2,3 * * *", "2027-03-27T12:00:00Z",
			"2027-03-28T03:00:00+02:00 2027-03-28T03:30:00+02:00"},
		{"a repeated time fires once", "Europe/Paris", "0 30 2 * * *", "2027-10-30T12:00:00Z",
			"2027-10-31T02:30:00+02:00 2027-11-01T02:30:00+01:00"},
		{"nor again for who asks in the repeated hour", "Europe/Paris", "0 30 2 * * *", "2027-10-31T02:10:00+01:00",
			"2027-11-01T02:30:00+01:00"},
		{"every hour goes on through a repeated one", "Europe/Paris", "0 30 * * * *", "2027-10-31T02:00:00+02:00",
			"2027-10-31T02:30:00+02:00 2027-10-31T02:30:00+01:00 2027-10-31T03:30:00+01:00"},
		{"every hour goes on past a skipped one", "Europe/Paris", "0 30 * * * *", "2027-03-28T01:00:00+01:00",
			"2027-03-28T01:30:00+01:00 2027-03-28T03:30:00+02:00"},
		{"a day without a midnight", "America/Sao_Paulo", "@daily", "2018-11-03T12:00:00Z",
			"2018-11-04T01:00:00-02:00 2018-11-05T00:00:00-02:00"},
		{"a last day is that of the zone", "Europe/Paris", "0 30 2 L * ?", "2024-03-01T00:00:00Z",
			"2024-03-31T03:00:00+02:00 2024-04-30T02:30:00+02:00"},
		{"a change of half an hour", "Australia/Lord_Howe", "0 15 2 * * *", "2027-10-02T00:00:00Z",
			"2027-10-03T02:30:00+11:00 2027-10-04T02:15:00+11:00"},
		{"across the ends of leap years", "America/New_York", "0 0 12 29 2 ?", "2040-03-01T00:00:00Z",
			"2044-02-29T12:00:00-05:00 2048-02-29T12:00:00-05:00"},
	} {
		want := strings.Fields(c.want)
		assert.Equal(t, want, firings(t, c.spec, c.after, zone(t, c.zone), len(want)), c.name)
	}
}

func TestADailyJobFiresOnceOnEveryDayOfAYear(t *testing.T) {
	for _, name := range []string{"Europe/London", "America/Santiago", "America/Havana", "Australia/Lord_Howe", "Africa/Casablanca"} {
		for _, spec := range []string{"0 0 0 * * *", "0 30 0 * * *", "0 45 1 * * *", "0 0 2 * * *", "0 30 23 * * *"} {
			days := map[string]bool{}
			for _, at := range firings(t, spec, "2027-12-30T12:00:00Z", zone(t, name), 400) {
				days[at[:10]] = true
			}
			assert.Len(t, days, 400, "%s in %s", spec, name)
			last := firings(t, spec, "2027-12-30T12:00:00Z", zone(t, name), 400)[399]
			assert.Contains(t, []string{"2029-02-01", "2029-02-02"}, last[:10], "%s in %s", spec, name)
		}
	}
}

func TestABadSpecIsExplained(t *testing.T) {
	var all []string
	for _, spec := range []string{
		"", "*/5 * * * *", "0 0 0 * * * 2027", "@often", "60 * * * * *", "0 0 24 * * *", "0 0 0 32 * *", "0 0 0 0 * *",
		"0 0 0 * 0 *", "0 0 0 * * 8", "0 0 0 * * MONDAY", "? * * * * *", "0 1,,2 * * * *", "*/0 * * * * *", "1/2/3 * * * * *",
		"0 0 22-2 * * *", "0 0 0 * * SAT-SUN", "0 0 1-2-3 * * *", "-1 * * * * *", "0 0 0 L-31 * ?", "0 0 0 1-5W * ?", "0 0 0 ? * FRI#6",
		"0 0 0 ? * 1-5L", "0 0 0 ? * 5W", "0 0 L * * *", "0 0 0 L * MON#1",
		"0 0 0 30 2 ?", "0 0 0 31 4,6 ?", "CRON_TZ=Mars/Olympus 0 0 0 * * *", "TZ=UTC", strings.Repeat("1,", 600),
	} {
		s, err := schedule.Parse(spec)
		require.Error(t, err, spec)
		assert.Nil(t, s)
		all = append(all, err.Error())
	}
	cases.Golden(t, "specs", strings.Join(all, "\n"))
}

func FuzzParse(f *testing.F) {
	for _, spec := range []string{"0 0/30 8-10 * * *", "TZ=Europe/Paris 0 30 2 ? JAN-MAR 6-7", "@daily", "0 0 0 29 2 1", "* * * LW * 5L"} {
		f.Add(spec, uint32(1800000000))
	}
	f.Fuzz(func(t *testing.T, spec string, seconds uint32) {
		if s, err := schedule.Parse(spec); err == nil {
			after := time.Unix(int64(seconds), 0).UTC()
			next := s.Next(after)
			require.True(t, next.After(after), "%s", next)
			require.Equal(t, next, s.Next(next.Add(-time.Second)))
		}
	})
}
