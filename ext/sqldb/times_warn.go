package sqldb

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vernal-go/vernal/ext/internal/dialect"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/lint"
)

var zonedTimesRule = lint.Rule{Name: "zoned-times", Level: 2}

// The sample of a table is its oldest rows, where times from before an upgrade lie, and some
// short runs that are spread over the rest. So its cost does not grow with the table.
const (
	oldestRows = 1024
	runs       = 16
	runLength  = 64
)

// warnOfZonedTimes names the columns of SQLite that a pool which writes times in UTC would
// compare wrongly. It never fails a start: what it cannot read is no evidence.
func warnOfZonedTimes(ctx context.Context, d *inject.Definition, db *DB) {
	if f := db.known.Load(); f == nil || f.Dialect != dialect.SQLite || !writesUTC(ctx, db) {
		return
	}
	columns, _ := sqliteColumns(ctx, db)
	var found, quoted []string
	for _, ofTable := range byTable(columns) {
		for _, c := range zonedAmong(ctx, db, timesAmong(ctx, db, ofTable)) {
			found, quoted = append(found, c.String()), append(quoted, strconv.Quote(c.String()))
		}
	}
	if len(found) == 0 {
		return
	}
	d.Warn(&inject.Error{
		Err: zonedTimesRule.Errorf("there are times of other zones than UTC in %s, which SQL compares wrongly with those that the pool writes", strings.Join(found, ", ")),
		Notes: []string{
			"convert them once, with sqldb.ConvertTimes(ctx, db, " + strings.Join(quoted, ", ") + ")",
			"if it is meant, add _timezone= to the url, so that each time is written in its own zone",
		},
	})
}

func writesUTC(ctx context.Context, db *DB) bool {
	written, _ := One[string](ctx, db, "SELECT CAST(? AS text)", time.Date(2000, 1, 1, 12, 0, 0, 0, time.FixedZone("", 3600)))
	return strings.HasSuffix(written, "+00:00")
}

// timesAmong returns those of a table's columns that are declared as times, or whose oldest
// rows hold nothing else.
func timesAmong(ctx context.Context, db *DB, columns []sqliteColumn) []sqliteColumn {
	undeclared := slices.DeleteFunc(slices.Clone(columns), func(c sqliteColumn) bool {
		isText := c.Type == "" || c.Type == "ANY" || strings.Contains(c.Type, "TEXT") || strings.Contains(c.Type, "CHAR")
		return !isText || c.isDeclaredAsTime()
	})
	full := satisfying(ctx, db, undeclared, "min", sqliteColumn.holdsATime, []string{"LIMIT " + strconv.Itoa(runLength)})
	return slices.DeleteFunc(slices.Clone(columns), func(c sqliteColumn) bool { return !c.isDeclaredAsTime() && !slices.Contains(full, c) })
}

func zonedAmong(ctx context.Context, db *DB, columns []sqliteColumn) []sqliteColumn {
	if len(columns) == 0 {
		return nil
	}
	sample := []string{"LIMIT " + strconv.Itoa(oldestRows)}
	if !columns[0].WithoutRowid {
		table := quoteName(columns[0].TableName)
		first, last := "(SELECT min(rowid) FROM "+table+")", "(SELECT max(rowid) FROM "+table+")"
		for run := 1; run < runs; run++ {
			sample = append(sample, fmt.Sprintf("WHERE rowid >= %[1]s + (%[2]s - %[1]s) / %[3]d * %[4]d ORDER BY rowid LIMIT %[5]d", first, last, runs, run, runLength))
		}
		sample = append(sample, "ORDER BY rowid DESC LIMIT "+strconv.Itoa(runLength))
	}
	return satisfying(ctx, db, columns, "max", sqliteColumn.isZoned, sample)
}

// satisfying returns the columns of one table that meet a condition in the sample: with the
// aggregate min in each row where they have a value, and with max in any.
func satisfying(ctx context.Context, db *DB, columns []sqliteColumn, aggregate string, condition func(sqliteColumn) string, sample []string) (found []sqliteColumn) {
	if len(columns) == 0 {
		return nil
	}
	var names, verdicts, parts []string
	for _, c := range columns {
		names = append(names, quoteName(c.Name))
		verdicts = append(verdicts, fmt.Sprintf("coalesce(%s(%s), 0)", aggregate, condition(c)))
	}
	for _, part := range sample {
		parts = append(parts, fmt.Sprintf("SELECT * FROM (SELECT %s FROM %s NOT INDEXED %s)", strings.Join(names, ", "), quoteName(columns[0].TableName), part))
	}
	digits, _ := One[string](ctx, db, "SELECT "+strings.Join(verdicts, " || ")+" FROM ("+strings.Join(parts, " UNION ALL ")+")")
	for i, digit := range digits {
		if digit == '1' {
			found = append(found, columns[i])
		}
	}
	return found
}
