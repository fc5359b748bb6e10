//go:build ruleguard

// Package lint has the project's own rules for the linter, which .golangci.yml names. They lie
// in a test module, so that no published module requires their language.
package lint

import "github.com/quasilyte/go-ruleguard/dsl"

// assignmentInHead finds an assignment that hides in the head of an if or a switch, where a
// reader expects only a declaration. Those in the body have a block as their parent.
func assignmentInHead(m dsl.Matcher) {
	m.Match(`$*_ = $*_`, `$_ += $_`, `$_ -= $_`, `$_ *= $_`, `$_ /= $_`, `$_ %= $_`,
		`$_ &= $_`, `$_ |= $_`, `$_ ^= $_`, `$_ &^= $_`, `$_ <<= $_`, `$_ >>= $_`).
		Where(m["$$"].Node.Parent().Is("IfStmt") || m["$$"].Node.Parent().Is("SwitchStmt") || m["$$"].Node.Parent().Is("TypeSwitchStmt")).
		Report("put this assignment on a line of its own: the head of an if or a switch may only declare, with :=")
}

// statementInTypeSwitch does for a type switch what the check initClause does for other heads.
func statementInTypeSwitch(m dsl.Matcher) {
	m.Match(`switch $head; $_.(type) { $*_ }`, `switch $head; $_ := $_.(type) { $*_ }`).
		Where(!m["head"].Node.Is("AssignStmt")).
		Report("put $head on a line of its own: the head of a switch may only declare, with :=")
}
