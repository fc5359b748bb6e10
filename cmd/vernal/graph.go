package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/cmd/vernal/internal/probe"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/wiring/inspect"
	"github.com/vernal-go/vernal/internal/wiring/render"
)

type format struct {
	name       string
	extensions []string
	write      func(io.Writer, string, inject.Description) error
}

var formats = []format{
	{"text", nil, render.Text},
	{"json", []string{".json"}, render.JSON},
	{"dot", []string{".dot", ".gv"}, render.DOT},
	{"mermaid", []string{".mmd", ".mermaid"}, render.Mermaid},
	{"html", []string{".html", ".htm"}, render.HTML},
}

const formatNames = "text, json, dot, mermaid or html"

// chooseFormat goes by the name, or else by the file's extension.
func chooseFormat(name, file string) (format, error) {
	for _, f := range formats {
		if f.name == name || name == "" && slices.Contains(f.extensions, strings.ToLower(filepath.Ext(file))) {
			return f, nil
		}
	}
	if name == "" {
		return formats[0], nil
	}
	return format{}, usageError(fmt.Sprintf("there is no format %q: choose %s", name, formatNames))
}

// A locator returns the program in a package, as the flags describe it.
type locator func(env environment, pkg string) (probe.Program, error)

// ask runs the program in a package, and returns what its app answers.
func (locate locator) ask(ctx context.Context, env environment, pkg, explain string) (probe.Answer, error) {
	program, err := locate(env, pkg)
	if err != nil {
		return probe.Answer{}, err
	}
	return program.Ask(ctx, explain)
}

// programFlags declares the flags of the commands that ask a program.
func programFlags(flags *flag.FlagSet) locator {
	tags := flags.String("tags", "", "comma-separated build `tags`")
	timeout := flags.Duration("timeout", 30*time.Second, "how long the program may take to reach its app, once it is built")
	return func(env environment, pkg string) (probe.Program, error) {
		if *timeout <= 0 {
			return probe.Program{}, usageError("-timeout must be more than zero")
		}
		return probe.Program{Dir: env.dir, Package: pkg, Args: env.passed, Tags: *tags, Timeout: *timeout}, nil
	}
}

func graphCommand(flags *flag.FlagSet) action {
	name := flags.String("format", "", formatNames+" (default: by the extension of -o, or else text)")
	file := flags.String("o", "", "write to this `file` instead of the standard output")
	locate := programFlags(flags)

	return func(ctx context.Context, env environment, args []string) error {
		if len(args) > 1 {
			return usageError("it takes one package: put the program's own arguments after --")
		}
		chosen, err := chooseFormat(*name, *file)
		if err != nil {
			return err
		}
		answer, err := locate.ask(ctx, env, append(args, ".")[0], "")
		if err != nil {
			return err
		}
		var out bytes.Buffer
		if err := chosen.write(&out, answer.Program, answer.Description); err != nil {
			return err
		}
		if err := deliver(env, *file, out.Bytes()); err != nil {
			return err
		}
		switch faults := answer.Description.Faults; {
		case len(faults) == 0:
			return nil
		case chosen.name == "text" && *file == "":
			return fmt.Errorf("%s fails validation", answer.Program)
		default:
			return fmt.Errorf("%s fails validation, so the graph shows only what could be wired:\n\n%s", answer.Program, strings.Join(faults, "\n\n"))
		}
	}
}

func deliver(env environment, file string, data []byte) error {
	if file == "" {
		_, err := env.stdout.Write(data)
		return err
	}
	if !filepath.IsAbs(file) {
		file = filepath.Join(env.dir, file)
	}
	return os.WriteFile(file, data, 0o666) //nolint:gosec // a document, for the umask to restrict
}

func explainCommand(flags *flag.FlagSet) action {
	locate := programFlags(flags)
	stop := flags.Bool("stop", false, "print the plan for stopping the app, with the reason for each wait")
	return func(ctx context.Context, env environment, args []string) error {
		if *stop && len(args) > 1 {
			return usageError("with -stop it takes one package: put the program's own arguments after --")
		}
		if *stop {
			args = []string{append(args, ".")[0], inspect.Stop}
		}
		if len(args) != 2 || args[1] == "" {
			return usageError("it takes a package and a field or a component, as in: vernal explain ./cmd/shop Checkout.Gateway")
		}
		answer, err := locate.ask(ctx, env, args[0], args[1])
		if err != nil {
			return err
		}
		if answer.Failure != "" {
			return errors.New(answer.Failure)
		}
		_, err = fmt.Fprintln(env.stdout, answer.Explanation)
		return err
	}
}
