package sqldb_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
	"github.com/vernal-go/vernal/test/e2e/sqldb/databases"
)

func TestScriptWithRoutinesAndMySQLsQuotesRunsOnMariaDB(t *testing.T) {
	db := open(t, rig.MariaDB(t), "CREATE TABLE `a;b` (note TEXT); # it's fine;\n"+`
		CREATE TABLE log (note TEXT); -- it's fine;
		CREATE TRIGGER recorded AFTER INSERT ON log FOR EACH ROW BEGIN
			IF NEW.note <> '' THEN INSERT INTO `+"`a;b`"+` VALUES (CASE WHEN true THEN NEW.note END); END IF;
		END;
		DELIMITER $$
		CREATE PROCEDURE fill() BEGIN INSERT INTO log VALUES ('it\'s;'); INSERT INTO log VALUES ("say \";?"); END$$
		DELIMITER ;
		/*!40101 CALL fill() */;
		INSERT INTO log VALUES (1--1)`)
	assert.Equal(t, []string{"2", "it's;", `say ";?`}, all[string](t, db, "SELECT note FROM `a;b` ORDER BY note"))
	assert.Equal(t, `'?7`, one[string](t, db, `SELECT concat('\'?', ?) # ?`, 7))
	assert.ErrorContains(t, errorOf(sqldb.One[int](t.Context(), db, "SELECT $1", 1)), "MySQL has no numbered parameters")
}

func TestTimesOnMariaDBAreInUTCWhateverTheServersZone(t *testing.T) {
	admin := open(t, rig.MariaDB(t), "SET GLOBAL time_zone = '+09:00'")
	defer func() { assert.NoError(t, exec(t.Context(), admin, "SET GLOBAL time_zone = DEFAULT")) }()
	db := open(t, rig.MariaDB(t), "CREATE TABLE visits (at DATETIME(6), stamp TIMESTAMP(6))")
	at := time.Date(2026, 1, 1, 12, 0, 0, 123000, time.FixedZone("west", -5*3600))
	require.NoError(t, errorOf(sqldb.Exec(t.Context(), db, "INSERT INTO visits VALUES (?, ?)", at, at)))
	assert.Equal(t, at.UTC(), one[time.Time](t, db, "SELECT at FROM visits"))
	assert.Equal(t, at.Unix(), one[int64](t, db, "SELECT floor(unix_timestamp(stamp)) FROM visits"))
	assert.WithinDuration(t, time.Now(), one[time.Time](t, db, "SELECT now()"), time.Hour)
}

func TestMariaDBTakesAURLOrTheDriversOwnFormAndItsPasswordStaysOutOfErrors(t *testing.T) {
	assert.IsType(t, time.Time{}, one[any](t, open(t, rig.MariaDBSource(t), ""), "SELECT now()"))

	const password = "hunter2/@:?#%swordfish" //nolint:gosec // made up, to be looked for in errors
	address := rig.MariaDB(t)
	open(t, address, "CREATE USER clerk IDENTIFIED BY '"+password+"'; GRANT SELECT ON *.* TO clerk; DROP USER IF EXISTS ''@localhost")
	as := func(password string) string {
		return strings.Replace(address, "root", url.UserPassword("clerk", password).String(), 1)
	}
	assert.Equal(t, "clerk@%", one[string](t, open(t, as(password), ""), "SELECT current_user()"))
	for _, wrong := range []string{as(password + "x"), strings.Replace(address, "root", "clerk:"+password, 1)} {
		_, err := sqldb.Open(t.Context(), sqldb.Config{URL: wrong})
		require.Error(t, err)
		assert.NotRegexp(t, "hunter2|swordfish", fmt.Sprintf("%+v", err))
	}
}

func TestDuplicateThatMariaDBLeavesAsItWasIsNotFound(t *testing.T) {
	const tables = "CREATE TABLE `my tags` (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) UNIQUE); CREATE TABLE keyless (name VARCHAR(9) PRIMARY KEY)"
	const add = "INSERT INTO `my tags` (name) VALUES (?) ON DUPLICATE KEY UPDATE name = name"
	for name, c := range map[string]struct {
		parameters string
		counted    int64
	}{
		"rows that match are counted": {"", 1},
		"rows that change are":        {"?clientFoundRows=false", 0},
	} {
		t.Run(name, func(t *testing.T) {
			db, ctx := open(t, rig.MariaDB(t)+c.parameters, tables), t.Context()
			id, err := sqldb.Insert(ctx, db, "id", add, "new")
			require.NoError(t, err)
			assert.EqualValues(t, 1, id)
			assertKinds(t, errorOf(sqldb.Insert(ctx, db, "id", add, "new")), sqldb.ErrNotFound)
			count, err := sqldb.Exec(ctx, db, add, "new")
			require.NoError(t, err)
			assert.Equal(t, c.counted, count)

			err = errorOf(sqldb.Insert(ctx, db, "id", "INSERT keyless VALUES ('new') ON DUPLICATE KEY UPDATE name = name"))
			assert.ErrorContains(t, err, "is there an AUTO_INCREMENT column?")
			assert.NotErrorIs(t, err, sqldb.ErrNotFound, "a row was inserted")
		})
	}
}

func TestProcedureThatFailsAfterItsFirstResultGivesItsError(t *testing.T) {
	db, ctx := open(t, rig.MariaDB(t), `
		CREATE TABLE notes (n INT PRIMARY KEY);
		CREATE PROCEDURE note(n INT) BEGIN SELECT n; SELECT 'another', 'result'; INSERT INTO notes VALUES (n); END`), t.Context()
	assert.Equal(t, 1, one[int](t, db, "CALL note(?)", 1))
	var last error
	for _, last = range sqldb.Rows[int](ctx, db, "CALL note(1)") { //nolint:revive // only the last is of interest
	}
	for _, err := range []error{
		errorOf(sqldb.One[int](ctx, db, "CALL note(?)", 1)), errorOf(sqldb.All[int](ctx, db, "CALL note(1)")), errorOf(sqldb.Exec(ctx, db, "CALL note(?)", 1)), last,
	} {
		assert.ErrorIs(t, err, sqldb.ErrDuplicateKey)
	}
}

func TestFunctionsCommitOnAPoolThatHasAutocommitOff(t *testing.T) {
	url, ctx := rig.MariaDB(t), t.Context()
	db, other := open(t, url+"?autocommit=0", "CREATE TABLE notes (id INT AUTO_INCREMENT PRIMARY KEY)"), open(t, url, "")
	assert.Zero(t, one[int](t, db, "SELECT count(*) FROM notes"))
	require.NoError(t, exec(ctx, other, "INSERT INTO notes VALUES (1)"))
	assert.Equal(t, 1, one[int](t, db, "SELECT count(*) FROM notes"), "no read keeps a snapshot")
	require.NoError(t, exec(ctx, db, "INSERT INTO notes VALUES (2)"))
	require.NoError(t, errorOf(sqldb.Insert(ctx, db, "id", "INSERT INTO notes VALUES ()")))
	assert.Equal(t, []int{1, 2, 3}, all[int](t, other, "SELECT id FROM notes ORDER BY id"))

	app := vernal.New(sqldb.Module, sqldb.Sessions(), config.Values(keys{"sql.url": url + "?autocommit=0"}))
	assert.ErrorContains(t, app.Start(ctx), "the pool has autocommit=0")
}

func TestSessionsAreWrittenUnderSafeUpdatesAndAtReadUncommitted(t *testing.T) {
	url := rig.MariaDB(t)
	writer, reader := instanceAt(t, url+"?sql_safe_updates=1&tx_isolation=%27READ-UNCOMMITTED%27"), instanceAt(t, url)
	require.NoError(t, writer.Commit("token", []byte("cart"), time.Now().Add(time.Hour)))
	assert.Equal(t, []byte("cart"), reader.data(t, "token"))
	require.NoError(t, writer.Delete("token"))
	assert.Nil(t, reader.data(t, "token"))
}

func TestPlainPoolCommitsOnAServerThatHasAutocommitOff(t *testing.T) {
	url := rig.MariaDB(t)
	admin := open(t, url, "CREATE TABLE notes (n INT); SET GLOBAL autocommit = 0")
	defer func() { assert.NoError(t, exec(t.Context(), admin, "SET GLOBAL autocommit = 1")) }()
	_, err := databases.Open(t, sqldb.Config{URL: url}, "").ExecContext(t.Context(), "INSERT INTO notes VALUES (1)")
	require.NoError(t, err)
	assert.Equal(t, 1, one[int](t, admin, "SELECT count(*) FROM notes"))
}
