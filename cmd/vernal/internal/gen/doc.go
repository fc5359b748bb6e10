// Package gen turns a package's //vernal: directives into its vernal_gen.go.
//
// [Generate] is a function of a type-checked package alone, so the gen command and
// the analyzer agree on what the file should hold. It reads the directives (marks.go),
// writes a wrapper for each marked interface (wrapper.go), a registration for each
// component (component.go, option.go) and one for each other directive (annotate.go),
// marks the types that those apply to (marker.go), and assembles the file (file.go).
// [Load] type-checks packages whose generated file is missing, stale or broken.
package gen
