// Package digapp is a job that copies and checks accounts, in the style of plain dig: named
// values, a group, and a constructor with two results. It knows nothing of Vernal.
package digapp

import (
	"errors"
	"log"
	"slices"

	"go.uber.org/dig"
)

// A DB stands for a database of balances.
type DB struct {
	name     string
	balances []int
	logger   *log.Logger
}

// Close closes it.
func (db *DB) Close() error {
	db.logger.Println("close", db.name)
	return nil
}

// Databases are the two that there are.
type Databases struct {
	dig.Out
	Live    *DB `name:"live"`
	Archive *DB `name:"archive"`
}

// Open opens both.
func Open(logger *log.Logger) (Databases, error) {
	logger.Println("open both")
	return Databases{Live: &DB{"live", []int{40, -5, 900}, logger}, Archive: &DB{"archive", nil, logger}}, nil
}

// A Floor is the least balance.
type Floor int

// A Ceiling is the greatest balance.
type Ceiling int

// NewLimits has two results.
func NewLimits() (Floor, Ceiling) { return 0, 500 }

// A Rule reports whether a balance is wrong.
type Rule func(balance int) bool

// NewFloorRule is put into the group by its registration.
func NewFloorRule(floor Floor) Rule { return func(balance int) bool { return balance < int(floor) } }

// A Member puts a rule into the group by itself.
type Member struct {
	dig.Out
	Rule Rule `group:"rules"`
}

// NewCeilingRule is the other rule.
func NewCeilingRule(ceiling Ceiling) Member {
	return Member{Rule: func(balance int) bool { return balance > int(ceiling) }}
}

// An Alarm is provided by nobody.
type Alarm interface{ Ring() }

// Needs are those of the job.
type Needs struct {
	dig.In
	From   *DB    `name:"live"`
	To     *DB    `name:"archive"`
	Rules  []Rule `group:"rules"`
	Alarm  Alarm  `optional:"true"`
	Logger *log.Logger
}

// Archive copies the balances that break no rule.
func Archive(n Needs) {
	for _, balance := range n.From.balances {
		if !slices.ContainsFunc(n.Rules, func(wrong Rule) bool { return wrong(balance) }) {
			n.To.balances = append(n.To.balances, balance)
		}
	}
	n.Logger.Println("archived", n.To.balances, "by", len(n.Rules), "rules, alarm:", n.Alarm)
}

// Main does the job with dig.
func Main(logger *log.Logger) error {
	c := dig.New()
	return errors.Join(
		c.Provide(func() *log.Logger { return logger }),
		c.Provide(Open),
		c.Provide(NewLimits),
		c.Provide(NewFloorRule, dig.Group("rules")),
		c.Provide(NewCeilingRule),
		c.Invoke(Archive),
		c.Invoke(func(n Needs) error { return errors.Join(n.To.Close(), n.From.Close()) }),
	)
}
