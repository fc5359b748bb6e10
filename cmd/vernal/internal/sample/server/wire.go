package server

import (
	"context"

	"go.uber.org/dig"
)

// A Journal records what happens.
type Journal struct{ Lines []string }

// A Queue is the second result of a constructor.
type Queue struct{ journal *Journal }

// Load is an init hook.
func (q *Queue) Load(context.Context) error {
	q.journal.Lines = append(q.journal.Lines, "loaded")
	return nil
}

// NewStorage has two components and a clean-up function, as in wire.
//
//vernal:component init=Load
func NewStorage() (*Journal, *Queue, func(), error) {
	j := &Journal{}
	return j, &Queue{j}, func() { j.Lines = append(j.Lines, "cleaned up") }, nil
}

// A Topic is given to a group.
type Topic struct{ queue *Queue }

// Announce is an init hook.
func (t *Topic) Announce(context.Context) error {
	t.queue.journal.Lines = append(t.queue.journal.Lines, "announced")
	return nil
}

// In is a parameter object, as in dig.
type In struct {
	dig.In
	Queue *Queue
}

// Out is a result object.
type Out struct {
	dig.Out
	Topic *Topic `group:"topics"`
}

// NewTopics takes the one and gives the other.
//
//vernal:component init=Announce
func NewTopics(in In) Out { return Out{Topic: &Topic{in.Queue}} }
