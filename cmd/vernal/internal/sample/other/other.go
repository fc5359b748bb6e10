// Package other has what package sample takes from outside itself.
package other

import "context"

// Auditor is embedded by an interface of another package.
//
//vernal:audited
type Auditor interface {
	//vernal:cached ttl=1m
	Trail(ctx context.Context) ([]string, error)
}
