// Vernal generates, checks and shows the wiring of programs that use the Vernal
// container. Add it to a module with
//
//	go get -tool github.com/vernal-go/vernal/cmd/vernal
//
// and run it with "go tool vernal":
//
//	vernal check ./...                          find every mistake that shows without starting
//	vernal gen ./...                            write vernal_gen.go from //vernal: directives
//	vernal gen -check ./...                     fail if one is stale
//	vernal vet ./...                            check tags, constructors, hooks and pointcuts
//	vernal graph -o wiring.html ./cmd/shop      show the components and what they hold
//	vernal explain ./cmd/shop Checkout.Gateway  say which candidate won, and why
//	vernal routes ./cmd/shop                    list each route with its middleware
//
// The same binary works as "go vet -vettool=$(go tool -n vernal) ./...".
//
// Check, graph, explain and routes build the program and run it until its first app
// is validated, started or run. No component is constructed. Arguments after -- go
// to the program.
//
// The manual is docs/command.md.
package main
