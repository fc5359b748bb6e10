package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/vernal-go/vernal/inject"
)

// Run starts the app unless that has been done, launches the runners, waits for
// a reason to stop, and stops.
func (m *Manager) Run(ctx context.Context) error {
	if err := m.engine.Validate(); err != nil {
		return err
	}
	if err := m.claimRun(nil); err != nil {
		return err
	}
	return m.run(ctx)
}

func (m *Manager) run(ctx context.Context) error {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(signals)

	// The start has a goroutine of its own, so that a signal is heard during it.
	ended := make(chan struct{})
	launch(func() error { return m.startAndLaunch(ctx) }, func(err error) {
		if err != nil {
			m.fail(err)
		}
		close(ended)
	})

	var heard time.Time // the first signal
	select {
	case <-signals:
		heard = time.Now()
	case <-ctx.Done():
	case <-m.stopping:
	}
	s := m.beginStop(context.WithoutCancel(ctx))
	var impatient <-chan time.Time
	for done, launched := s.done, ended; done != nil || launched != nil; {
		select {
		case <-done:
			done = nil
			if m.startIsStuck() {
				launched = nil
			}
		case <-launched:
			launched = nil
		case <-signals:
			switch {
			case heard.IsZero():
				heard = time.Now()
			case time.Since(heard) < echo:
				impatient = time.After(grace)
			default:
				impatient = time.After(0)
			}
		case <-impatient:
			s.hurry()
			return errors.New("a second signal ended the wait for the app to stop")
		}
	}
	return m.collect(s)
}

// echo is how soon a signal may be the same one again: timeout(1) signals both its
// child and the child's group.
const echo = 100 * time.Millisecond

func (m *Manager) claimRun(j *job) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case m.running:
		return &inject.Error{Kind: inject.ErrInvalid, Err: errors.New("the app has already been run: an app runs once")}
	case m.shutdown != nil && m.shutdown.collected:
		return fmt.Errorf("cannot run: %w", inject.ErrStopped)
	}
	m.running, m.job = true, j
	return nil
}

func (m *Manager) startIsStuck() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.start == nil {
		return false
	}
	select {
	case <-m.start.ended:
		return false
	default:
		return true
	}
}

// startAndLaunch returns an error only if the start failed of itself, rather
// than because it was told to end.
func (m *Manager) startAndLaunch(ctx context.Context) error {
	_, err := m.tryStart(ctx)
	if errors.Is(err, errStarted) {
		m.mu.Lock()
		start := m.start
		m.mu.Unlock()
		<-start.ended
		err = start.err
		if err == nil && m.currentJob() != nil {
			err = m.currentJob().bind(ctx)
		}
	}
	switch {
	case err == nil:
		m.launchRunners()
		return nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		if !errors.Is(err, context.DeadlineExceeded) { // the stop reached the start before its deadline did
			return fmt.Errorf("%w: %w", context.Cause(ctx), err)
		}
	case errors.Is(err, errTooLate):
		return nil
	case errors.Is(err, context.Canceled) && (ctx.Err() != nil || m.isStopping()):
		if failureIn(err, func(err error) bool { return isCancellation(err) || err == inject.ErrStopped }) == nil { //nolint:errorlint // the cause itself
			return nil
		}
	}
	return err
}
