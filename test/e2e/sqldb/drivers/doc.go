// Package drivers tests sqldb and tx on other drivers than the usual ones, and behind
// wrappers. It is apart from the other tests, which count on these not being linked.
package drivers
