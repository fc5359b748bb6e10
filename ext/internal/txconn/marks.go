package txconn

// PlainQualifier is that of a *sql.DB component which is meant to join no transaction.
const PlainQualifier = "plain"

// A Mark is attached to a component, and says what it has to do with transactions.
type Mark int

const (
	// Managed is on a *sql.DB that has a manager.
	Managed Mark = iota
	// Joined is on a *sql.DB whose consumers get it as [Join] returns it.
	Joined
	// Aware is on a component that takes a *sql.DB, and sees to its transactions itself.
	Aware
)
