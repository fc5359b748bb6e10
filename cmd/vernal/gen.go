package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/vernal-go/vernal/cmd/vernal/internal/gen"
)

func genCommand(flags *flag.FlagSet) action {
	var config gen.Config
	check := flags.Bool("check", false, "write nothing, and fail if a generated file is missing or stale")
	flags.StringVar(&config.Tags, "tags", "", "comma-separated build `tags`")
	flags.Func("include", "register only the components whose Go name matches one of these `patterns`, such as 'shop.*Store'", patterns(&config.Filter.Include))
	flags.Func("exclude", "leave out the components whose Go name matches one of these `patterns`, such as 'Fake*'", patterns(&config.Filter.Exclude))

	return func(ctx context.Context, env environment, args []string) error {
		config.Dir, config.Patterns = env.dir, args
		if len(args) == 0 {
			config.Patterns = []string{"."}
		}
		if len(env.passed) > 0 {
			return usageError("it runs no program, so it takes nothing after --")
		}
		outputs, err := gen.Load(ctx, config)
		if err == nil {
			var errs []error
			for _, output := range outputs {
				errs = append(errs, update(output, *check))
			}
			err = errors.Join(errs...)
		}
		if err != nil {
			return errors.New(strings.ReplaceAll(err.Error(), env.dir+string(filepath.Separator), ""))
		}
		return nil
	}
}

func patterns(list *[]string) func(string) error {
	return func(text string) error {
		for pattern := range strings.SplitSeq(text, ",") {
			if pattern == "" || strings.ContainsFunc(pattern, func(r rune) bool {
				return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("*._-/~", r)
			}) {
				return errors.New("a pattern is a name such as shop.Fake*, in which * stands for any text")
			}
			*list = append(*list, pattern)
		}
		return nil
	}
}

// update brings one file up to date, or with check says that it is not.
func update(output gen.Output, check bool) error {
	old, err := os.ReadFile(output.Path)
	missing := errors.Is(err, fs.ErrNotExist)
	switch {
	case err != nil && !missing:
		return err
	case output.Source == nil && !gen.IsGenerated(old), bytes.Equal(old, output.Source), check && gen.Same(old, output.Source):
		return nil
	case check && missing:
		return fmt.Errorf("%s is missing: run vernal gen", output.Path)
	case check:
		return fmt.Errorf("%s is stale: run vernal gen", output.Path)
	case output.Source == nil:
		return os.Remove(output.Path)
	}
	return replaceFile(output.Path, output.Source)
}

// replaceFile leaves either the old file or the new one, never a part.
func replaceFile(path string, data []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".vernal-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	_, err = draft.Write(data)
	err = errors.Join(err, draft.Chmod(0o644), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("cannot write %s: %w", path, err), os.Remove(draft.Name()))
	}
	return nil
}
