package web

import (
	"github.com/vernal-go/vernal/internal/wiring/routes"
)

// describe returns the plan as the vernal command prints it.
func (l *layer) describe() *routes.Table {
	p := l.plan
	if p == nil {
		return nil
	}
	table := &routes.Table{Routes: []routes.Route{}, Unrouted: p.describe(p.guards)}
	for _, m := range p.mounts {
		table.Routes = append(table.Routes, routes.Route{
			Pattern: m.listedAs(), Public: m.public, Chain: p.describe(m.chain), Handler: m.subject(), Place: m.place.String(),
		})
	}
	return table
}

// describe lists all that a request passes, given the chain that follows routing.
func (p *plan) describe(afterRouting chain) []routes.Link {
	described := []routes.Link{}
	add := func(link link, by routes.Reason) {
		for _, d := range link.components {
			described = append(described, routes.Link{Name: d.Name(), By: by, Place: d.Place().String()})
		}
	}
	for _, link := range p.global {
		add(link, routes.Global)
	}
	for _, link := range afterRouting {
		if link.guards {
			add(link, routes.Guard)
		} else {
			add(link, routes.Use)
		}
	}
	return described
}
