// Package core is the engine. Package inject is its API, and Vernal's own layers import it for
// what no application has a use for.
//
// It has four nouns. A [Producer] is one call with any number of outputs. Each output is a
// [Component], which selectors can find. An [Input] is one field, parameter or other need, with
// the site where its value goes and the source that it comes from. A [Mode] says how much of the
// graph is wanted.
//
// The function compile in validate.go takes the registrations through the steps, each of which has
// a file of its name: register, select, scan, match, link and plan. The packages below do the
// work of one step each on plain data, and import nothing from here. Package supply then builds
// the instances, own records whose they are, and stop plans the end.
package core
