package sqldb_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/ext/sqldb"
	"github.com/vernal-go/vernal/test/e2e/rig"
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
