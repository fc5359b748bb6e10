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
	// prepare declares the flags, and returns what runs once they are parsed.
	prepare func(*flag.FlagSet) action
}

type action func(ctx context.Context, env environment, args []string) error

// An environment is what a command has of the outside.
type environment struct {
	dir            string
	stdout, stderr io.Writer
}

// A usageError is a mistake on the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

// The exit codes.
const (
	succeeded = 0
	failed    = 1
	misused   = 2
)

var commands = []command{
	{"gen", "[packages]", "write vernal_gen.go: wrappers and components, from //vernal: directives", genCommand},
}

func main() {
	dir, err := os.Getwd()
	if err != nil {
		fmt.Fprintln(os.Stderr, "vernal:", err)
		os.Exit(failed)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := run(ctx, environment{dir, os.Stdout, os.Stderr}, os.Args[1:])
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
		if names = append(names, c.name); c.name == args[0] {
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
	flags := flag.NewFlagSet(c.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	act := c.prepare(flags)
	help := func(w io.Writer) {
		say(w, "usage: vernal %s [flags] %s\n\nIts job is to %s.\n", c.name, c.arguments, c.summary)
		flags.SetOutput(w)
		flags.PrintDefaults()
	}

	err := flags.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		help(env.stdout)
		return succeeded
	case err != nil:
		err = usageError(err.Error())
	default:
		err = act(ctx, env, flags.Args())
	}
	if _, isUsage := errors.AsType[usageError](err); isUsage {
		say(env.stderr, "vernal %s: %v\n", c.name, err)
		help(env.stderr)
		return misused
	}
	if err != nil {
		say(env.stderr, "%v", err)
		return failed
	}
	return succeeded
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
