package schedule

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// A firing that is recorded far in the future would hold all instances back until then.
const maxLead = 10 * time.Minute

// A lessor lends the jobs of a table to their runs.
type lessor struct {
	table lockTable
	lease time.Duration
}

func (l lessor) init(ctx context.Context) error {
	if l.lease < time.Second {
		return fmt.Errorf("the lease of a job's lock (schedule.lease) must be at least 1s, and is %s", l.lease)
	}
	return l.table.create(ctx)
}

func (l lessor) do(ctx context.Context, job string, firing time.Time, run func(context.Context) error) (err error) {
	c := claim{l, job, firing.UTC().Truncate(time.Microsecond)}
	asked := time.Now()
	if won, err := c.take(ctx); !won {
		return err
	}

	running, lose := context.WithCancelCause(ctx)
	defer lose(nil)
	// The lease outlasts ctx, since a run that is told to end may take its time.
	holding, release := context.WithCancel(context.WithoutCancel(ctx))
	lost := make(chan error, 1)
	go func() { lost <- c.keep(holding, asked, lose) }()
	defer func() {
		release()
		err = errors.Join(err, <-lost, c.free(context.WithoutCancel(ctx)))
	}()
	return run(running)
}

// coveredUntil implements [history]. Only waiting tells the lease of a dead instance from
// that of a run.
func (l lessor) coveredUntil(ctx context.Context, job string) (time.Time, error) {
	first, err := l.table.read(ctx, job)
	for row := first; err == nil; row, err = l.table.read(ctx, job) {
		switch {
		case row.firing.Unix() == 0:
			return row.heldUntil, nil
		case !row.heldUntil.Equal(first.heldUntil): // an instance is up
			return time.Now(), nil
		case !row.heldUntil.After(row.now):
			return row.firing, nil
		}
		select {
		case <-time.After(row.heldUntil.Sub(row.now)):
		case <-ctx.Done():
			return time.Time{}, ctx.Err()
		}
	}
	return time.Time{}, err
}

// A claim is one instance's hold on one firing.
type claim struct {
	lessor
	job    string
	firing time.Time
}

// step is the time between renewals.
func (c claim) step() time.Duration { return c.lease / 4 }

func (c claim) take(ctx context.Context) (won bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, 2*c.step())
	defer cancel()
	won, now, err := c.table.take(ctx, c.job, c.firing, c.lease)
	if err != nil {
		return false, fmt.Errorf("cannot take the job's lock: %w", err)
	}
	if lead := c.firing.Sub(now); lead > maxLead {
		return false, fmt.Errorf("this instance's clock is %s ahead of the database's, and the limit is %s", lead.Round(time.Second), maxLead)
	}
	return won, nil
}

// keep renews the lease until ctx ends. It gives up a step before the lease runs out,
// which is the time that the run has to end in.
func (c claim) keep(ctx context.Context, renewed time.Time, lose context.CancelCauseFunc) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Until(renewed.Add(c.step()))):
		}
		deadline := renewed.Add(3 * c.step())
		renewed = time.Now()
		if err := c.renew(ctx, deadline); err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: %w", ErrLockLost, err)
			lose(err)
			return err
		}
	}
}

var errTaken = errors.New("another instance has taken the job")

// renew tries until the deadline. A statement is not cancelled when ctx ends, because
// it could still take effect after the job has been freed.
func (c claim) renew(ctx context.Context, deadline time.Time) error {
	patience, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	for {
		err := c.hold(patience, c.lease)
		if err == nil || errors.Is(err, errTaken) {
			return err
		}
		select {
		case <-time.After(c.step() / 8):
		case <-patience.Done():
			return err
		case <-ctx.Done():
			return err
		}
	}
}

func (c claim) free(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, c.step())
	defer cancel()
	if err := c.hold(ctx, 0); err != nil && !errors.Is(err, errTaken) {
		return fmt.Errorf("cannot free the job's lock, which runs out within %s: %w", c.lease, err)
	}
	return nil
}

func (c claim) hold(ctx context.Context, duration time.Duration) error {
	held, err := c.table.hold(ctx, c.job, c.firing, duration)
	if err == nil && !held {
		return errTaken
	}
	return err
}
