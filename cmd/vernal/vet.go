package main

import (
	"os"
	"os/signal"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis/singlechecker"
	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/vernal-go/vernal/cmd/vernal/internal/vet"
)

// serveGoVet takes over the process if the go command is running it as a -vettool:
// to ask for its version or its flags, or with the description of one package.
func serveGoVet(args []string) {
	if len(args) == 0 || slices.ContainsFunc(commands, func(c command) bool { return c.name == args[0] }) {
		return
	}
	if args[0] == "-V=full" || args[0] == "-flags" || strings.HasSuffix(args[len(args)-1], ".cfg") {
		unitchecker.Main(vet.Analyzer)
		os.Exit(succeeded)
	}
}

// runVet hands the process to the standard driver, which has -fix, -diff and -json,
// and never returns.
func runVet(args []string) {
	signal.Reset() // the driver takes no context, so an interrupt has to end the process
	if !slices.ContainsFunc(args, func(arg string) bool { return !strings.HasPrefix(arg, "-") }) {
		args = append(args, ".")
	}
	os.Args = append([]string{"vernal vet"}, args...)
	singlechecker.Main(vet.Analyzer)
}
