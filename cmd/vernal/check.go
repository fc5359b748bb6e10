package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/vernal-go/vernal/cmd/vernal/internal/check"
)

// errFindings ends a command that has reported mistakes in the user's code.
var errFindings = errors.New("findings")

func checkCommand(flags *flag.FlagSet) action {
	var config check.Config
	asJSON := flags.Bool("json", false, "write the findings as a JSON array")
	flags.BoolVar(&config.Tests, "test", true, "vet test files too")
	flags.Func("profiles", "validate with this `value` of vernal.profiles, such as prod or prod,eu; repeat the flag for further runs", func(value string) error {
		config.Profiles = append(config.Profiles, value)
		return nil
	})
	locate := programFlags(flags)

	return func(ctx context.Context, env environment, args []string) error {
		program, err := locate(env, "")
		if err != nil {
			return err
		}
		config.Dir, config.Tags, config.Args, config.Timeout = env.dir, program.Tags, program.Args, program.Timeout
		config.Patterns = args
		if len(args) == 0 {
			config.Patterns = []string{"."}
		}
		findings, failure := check.Run(ctx, config)
		if len(findings) == 0 && failure != nil {
			return failure
		}
		if err := writeFindings(env, findings, *asJSON); err != nil || len(findings) == 0 {
			return err
		}
		if failure != nil {
			say(env.stderr, "%v", failure)
		}
		return errFindings
	}
}

func writeFindings(env environment, findings []check.Finding, asJSON bool) error {
	var text strings.Builder
	for i := range findings {
		f := &findings[i]
		if relative, err := filepath.Rel(env.dir, f.File); err == nil && filepath.IsLocal(relative) {
			f.File = relative
		}
		fmt.Fprintf(&text, "%s:%d:%d: %s", f.File, f.Line, f.Column, f.Message)
		if len(f.Runs) > 0 {
			fmt.Fprintf(&text, " [%s]", strings.Join(f.Runs, "; "))
		}
		text.WriteString("\n")
	}
	if !asJSON {
		_, err := fmt.Fprint(env.stdout, text.String())
		return err
	}
	encoder := json.NewEncoder(env.stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(append([]check.Finding{}, findings...))
}
