package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/vernal-go/vernal/internal/spell"
)

// A command is one verb of the program.
type command struct {
	name, arguments, summary string
	// prepare declares the flags, and returns what runs once they are parsed. It is
	// nil for vet, whose driver has flags of its own.
	prepare func(*flag.FlagSet) action
}

type action func(ctx context.Context, env environment, args []string) error

// An environment is what a command has of the outside.
type environment struct {
	dir            string
	stdout, stderr io.Writer
	passed         []string // the arguments after --
}

// A usageError is a mistake on the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

// The exit codes.
const (
	succeeded = 0
	failed    = 1
	misused   = 2
	found     = 3
)

var commands = []command{
	{"check", "[packages] [-- program arguments]", "find every mistake that shows without starting: gen -check, vet, and strict validation", checkCommand},
	{"gen", "[packages]", "write vernal_gen.go: wrappers and components, from //vernal: directives", genCommand},
	{"vet", "[packages]", "check tags, constructors, hooks, pointcuts and directives", nil},
	{"graph", "[package] [-- program arguments]", "show a program's components, and what each one holds", graphCommand},
	{"explain", "package Type.Field [-- program arguments]", "say which candidate a field gets, and why each other lost; with -stop, in which order the app stops", explainCommand},
	{"routes", "[package] [-- program arguments]", "list a program's routes, each with the middleware that its requests pass", routesCommand},
}

func main() {
	serveGoVet(os.Args[1:])
	dir, err := os.Getwd()
	if err != nil {
		fmt.Fprintln(os.Stderr, "vernal:", err)
		os.Exit(failed)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := run(ctx, environment{dir: dir, stdout: os.Stdout, stderr: os.Stderr}, os.Args[1:])
	stop()
	os.Exit(code)
}

func run(ctx context.Context, env environment, args []string) int {
	switch {
	case len(args) == 0:
		usage(env.stderr)
		return misused
	case len(args) > 1 && args[0] == "help":
		args = []string{args[1], "-h"}
	case slices.Contains([]string{"help", "-h", "-help", "--help"}, args[0]):
		usage(env.stdout)
		return succeeded
	}
	var names []string
	for _, c := range commands {
		names = append(names, c.name)
		if c.name == args[0] {
			return c.run(ctx, env, args[1:])
		}
	}
	if meant, ok := spell.Nearest(args[0], names); ok {
		say(env.stderr, "vernal: there is no command %q: did you mean %q?", args[0], meant)
	} else {
		say(env.stderr, "vernal: there is no command %q\n", args[0])
		usage(env.stderr)
	}
	return misused
}

func (c command) run(ctx context.Context, env environment, args []string) int {
	if c.prepare == nil {
		runVet(args)
	}
	flags := flag.NewFlagSet(c.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	act := c.prepare(flags)
	if at := slices.Index(args, "--"); at >= 0 {
		args, env.passed = args[:at], args[at+1:]
	}
	args, err := parse(flags, args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		say(env.stdout, "vernal %s: %s\n\nusage: vernal %[1]s [flags] %[3]s\n", c.name, c.summary, c.arguments)
		flags.SetOutput(env.stdout)
		flags.PrintDefaults()
		return succeeded
	case err != nil:
		err = usageError(err.Error())
	default:
		err = act(ctx, env, args)
	}
	if _, isUsage := errors.AsType[usageError](err); isUsage {
		say(env.stderr, "vernal %s: %v\nusage: vernal %[1]s [flags] %[3]s\nRun \"vernal help %[1]s\" for its flags.", c.name, err, c.arguments)
		return misused
	}
	if errors.Is(err, errFindings) {
		return found
	}
	if err != nil {
		say(env.stderr, "%v", err)
		return failed
	}
	return succeeded
}

// parse takes flags from anywhere among the arguments, and returns the rest.
func parse(flags *flag.FlagSet, args []string) (rest []string, err error) {
	for {
		if err := flags.Parse(args); err != nil || flags.NArg() == 0 {
			return rest, err
		}
		rest, args = append(rest, flags.Arg(0)), flags.Args()[1:]
	}
}

func usage(w io.Writer) {
	say(w, "usage: vernal <command> [flags] [arguments]\n")
	for _, c := range commands {
		say(w, "  %-8s %s", c.name, c.summary)
	}
	say(w, "\nRun \"vernal help <command>\" for its flags.")
}

// say writes a line for a person. If that fails, there is nobody left to tell.
func say(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format+"\n", args...) }
