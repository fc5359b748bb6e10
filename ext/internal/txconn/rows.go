package txconn

import (
	"cmp"
	"database/sql"
	"database/sql/driver"
	"io"
	"reflect"
)

// rows are those of the pool, as a driver's. They come from the connection until another
// statement needs that, and from memory afterwards. The session's lock guards them.
type rows struct {
	session *session
	live    *sql.Rows // nil once the rest is in memory
	current resultSet
	later   []resultSet
	err     error // what follows the last row in memory
	targets []any
}

type resultSet struct {
	columns []string
	types   []*sql.ColumnType // nil until they are needed
	values  [][]driver.Value
}

// read takes the results of a query that the session has just run.
func (s *session) read(live *sql.Rows, err error) (driver.Rows, error) {
	if err != nil {
		return nil, err
	}
	columns, err := live.Columns()
	if err != nil { // only closed rows fail
		return nil, err
	}
	s.reading = &rows{session: s, live: live, current: resultSet{columns: columns}}
	return s.reading, nil
}

func (r *rows) Columns() []string {
	r.session.mu.Lock()
	defer r.session.mu.Unlock()
	return r.current.columns
}

func (r *rows) Next(dest []driver.Value) error {
	r.session.mu.Lock()
	defer r.session.mu.Unlock()
	switch {
	case r.live != nil && r.live.Next():
		return r.scan(dest)
	case r.live != nil:
		return cmp.Or(r.live.Err(), io.EOF)
	case len(r.current.values) > 0:
		copy(dest, r.current.values[0])
		r.current.values = r.current.values[1:]
		return nil
	case len(r.later) > 0:
		return io.EOF
	default:
		return cmp.Or(r.err, io.EOF)
	}
}

// scan gets the driver's values unconverted. Bytes are copied, so they outlast the row.
func (r *rows) scan(dest []driver.Value) error {
	if len(r.targets) != len(dest) {
		r.targets = make([]any, len(dest))
	}
	for i := range dest {
		r.targets[i] = (*any)(&dest[i])
	}
	return r.live.Scan(r.targets...)
}

// buffer reads all that is left, and closes the live rows.
func (r *rows) buffer() {
	r.loadTypes()
	r.err = r.fill(&r.current)
	for r.err == nil && r.live.NextResultSet() {
		var set resultSet
		set.columns, _ = r.live.Columns() // only closed rows fail, and Err says why they are
		set.types, _ = r.live.ColumnTypes()
		r.err = r.fill(&set)
		r.later = append(r.later, set)
	}
	r.err = cmp.Or(r.err, r.live.Err(), r.live.Close())
	r.live = nil
}

// cutOff closes the live rows, and keeps what is left of them from looking complete.
func (r *rows) cutOff() {
	r.loadTypes()
	r.err = cmp.Or(r.live.Close(), sql.ErrTxDone)
	r.live = nil
}

func (r *rows) fill(set *resultSet) error {
	for r.live.Next() {
		row := make([]driver.Value, len(set.columns))
		if err := r.scan(row); err != nil {
			return err
		}
		set.values = append(set.values, row)
	}
	return r.live.Err()
}

// HasNextResultSet is asked after the last row of a set. By then sql.Rows have closed
// themselves, unless another set follows.
func (r *rows) HasNextResultSet() bool {
	r.session.mu.Lock()
	defer r.session.mu.Unlock()
	if r.live == nil {
		return len(r.later) > 0
	}
	_, closed := r.live.Columns()
	return closed == nil
}

func (r *rows) NextResultSet() error {
	r.session.mu.Lock()
	defer r.session.mu.Unlock()
	switch {
	case r.live != nil && r.live.NextResultSet():
		columns, err := r.live.Columns()
		r.current = resultSet{columns: columns}
		return err
	case r.live != nil:
		return cmp.Or(r.live.Err(), io.EOF)
	case len(r.later) > 0:
		r.current, r.later = r.later[0], r.later[1:]
		return nil
	default:
		return cmp.Or(r.err, io.EOF)
	}
}

func (r *rows) Close() error {
	r.session.mu.Lock()
	defer r.session.mu.Unlock()
	if r.live == nil {
		return r.err
	}
	r.session.reading = nil
	return r.live.Close()
}

func (r *rows) loadTypes() {
	if r.current.types == nil && r.live != nil {
		r.current.types, _ = r.live.ColumnTypes() // only closed rows fail, and Next says why they are
	}
}

// column knows nothing once the end of their context or transaction has closed the rows.
func (r *rows) column(i int) *sql.ColumnType {
	r.session.mu.Lock()
	defer r.session.mu.Unlock()
	r.loadTypes()
	if i >= len(r.current.types) {
		return new(sql.ColumnType)
	}
	return r.current.types[i]
}

func (r *rows) ColumnTypeScanType(i int) reflect.Type        { return r.column(i).ScanType() }
func (r *rows) ColumnTypeDatabaseTypeName(i int) string      { return r.column(i).DatabaseTypeName() }
func (r *rows) ColumnTypeLength(i int) (int64, bool)         { return r.column(i).Length() }
func (r *rows) ColumnTypeNullable(i int) (nullable, ok bool) { return r.column(i).Nullable() }

func (r *rows) ColumnTypePrecisionScale(i int) (precision, scale int64, ok bool) {
	return r.column(i).DecimalSize()
}
