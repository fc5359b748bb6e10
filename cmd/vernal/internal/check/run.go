package check

import (
	"context"
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/vernal-go/vernal/cmd/vernal/internal/probe"
	"github.com/vernal-go/vernal/internal/wiring/inspect"
)

// A run is one program's answer under one set of profiles.
type run struct {
	program
	inspect.Report
	name string
	err  error
}

// askAll builds programs side by side, and runs one at a time: what main does before it
// reaches its app may not bear company.
func askAll(ctx context.Context, config Config, programs []program) []*run {
	var (
		runs    = make([][]*run, len(programs))
		places  = make(chan struct{}, runtime.GOMAXPROCS(0))
		running sync.Mutex
		all     sync.WaitGroup
	)
	for i, p := range programs {
		all.Go(func() {
			places <- struct{}{}
			defer func() { <-places }()
			asked := probe.Program{Dir: config.Dir, Package: p.path, Args: config.Args, Tags: config.Tags, Timeout: config.Timeout}
			err := asked.WithBinary(ctx, path.Base(p.path), func(binary probe.Binary) error {
				running.Lock()
				defer running.Unlock()
				runs[i] = p.ask(ctx, binary, config.Profiles)
				return nil
			})
			if err != nil {
				runs[i] = append(runs[i], &run{program: p, err: err})
			}
		})
	}
	all.Wait()
	return slices.Concat(runs...)
}

func (p program) ask(ctx context.Context, binary probe.Binary, each []string) (runs []*run) {
	if len(each) == 0 {
		each = []string{""}
	}
	for _, profiles := range each {
		r := &run{program: p, name: p.path}
		if profiles != "" {
			r.name += " -profiles " + profiles
		}
		r.Report, r.err = binary.Ask(ctx, probe.Question{Profiles: profiles})
		inactive := func(profile string) bool { return !slices.Contains(r.Profiles, strings.TrimSpace(profile)) }
		if r.err == nil && profiles != "" && len(r.Problems) == 0 && slices.ContainsFunc(strings.Split(profiles, ","), inactive) {
			r.err = fmt.Errorf("%s cannot be checked with -profiles %s, because its code sets the profiles to %s\n    pass what makes it choose others after --",
				p.path, profiles, strings.Join(r.Profiles, ","))
		}
		runs = append(runs, r)
	}
	return runs
}

// problems returns the app's own faults and warnings.
func (s *source) problems(r *run) (findings []Finding) {
	for _, p := range r.Problems {
		findings = append(findings, newFinding(s.locate(r, p.Place), p.Subject, p.Cause, p.Notes...))
	}
	return findings
}
