// Package resource opens files, embedded files and URLs in one way, so that the
// configuration can say which it is.
//
//	file:conf/rules.txt          a file; the prefix may be left out
//	classpath:db/schema.sql      in the first [Classpath] that has it
//	classpath*:db/**/*.sql       in every Classpath
//	https://example.com/a.json   fetched at each Open
//
// With [Module] or a Classpath registered, a value tag or a bound field may be a
// [Resource], or a slice of them for globs and lists:
//
//	type Importer struct {
//		Rules   resource.Resource   `value:"${rules:classpath:rules.txt}"`
//		Scripts []resource.Resource `value:"classpath*:db/*.sql"`
//	}
//
// A classpath: location that does not exist fails validation. Files and URLs may
// appear later, so they are not checked until they are opened.
package resource
