// Package context has the name of a package that generated code imports.
package context

// Context is not the standard one, so it is an ordinary argument.
type Context struct{ Tenant string }
