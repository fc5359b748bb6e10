package tx

import "strconv"

// A Propagation says what a call does about the transaction in its context. It is
// an [Option].
type Propagation int

const (
	// Required joins the transaction, or else begins one. It is the default.
	Required Propagation = iota
	// RequiresNew begins a transaction of its own, on another connection.
	RequiresNew
	// Nested sets a savepoint, so that its failure undoes only its own work. With no
	// transaction it begins one.
	Nested
	// Supports joins the transaction, or else runs without one.
	Supports
	// NotSupported runs without a transaction, on other connections.
	NotSupported
	// Mandatory joins the transaction, or else is [ErrIllegalState].
	Mandatory
	// Never runs without a transaction, and is [ErrIllegalState] in one.
	Never
)

var propagationNames = []string{"required", "requires-new", "nested", "supports", "not-supported", "mandatory", "never"}

// String returns the name as a directive has it, such as requires-new.
func (p Propagation) String() string {
	if !p.valid() {
		return "Propagation(" + strconv.Itoa(int(p)) + ")"
	}
	return propagationNames[p]
}

func (p Propagation) valid() bool { return p >= Required && p <= Never }

func (p Propagation) applyTo(s *settings) {
	s.propagation = p
	if !p.valid() {
		s.reject("there is no %s", p)
	}
}
