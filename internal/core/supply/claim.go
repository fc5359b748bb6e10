package supply

import (
	"context"
	"errors"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/own"
)

type (
	// A Ledger records which supplier owns each object.
	Ledger = own.Ledger[*Supplier]
	// A Claim is a supplier's hold on an object.
	Claim = own.Claim[*Supplier]
)

// An Object is an instance as its hooks get it, without proxies.
type Object struct {
	Raw any
	// Reused is set if the constructor has returned another component, which has had its own turn.
	Reused bool
	Claim  Claim

	discard *disposal
}

// Settle says that the object's own hooks take over. Until then a failure closes it as
// [Ownership.Adopt] has said.
func (o Object) Settle() {
	if o.discard != nil {
		o.discard.withdrawn.Store(true)
	}
}

// claim makes an instance of an object, and enters it in the ledger if it has hooks.
func (s *Supplier) claim(b *build, object any, handedOn bool) Instance {
	made := Instance{raw: object, value: object, reused: handedOn}
	if s.Ownership == nil {
		return made
	}
	isResult := s.Producer != nil || s.Output != nil
	claim := b.ledger.Claim(object, s, s.Ownership.Keeper(), handedOn)
	b.claims = append(b.claims, claim)
	if owner, _ := claim.Owner(); owner != nil && owner != s {
		made.reused = handedOn || isResult && len(owner.Steps) > 0
		if owner.Lifetime == Singleton {
			made.owner = owner
			s.noteUse(owner)
		}
	}
	for _, hook := range s.Ownership.Hooks {
		claim.Book(hook)
	}

	made.object = &Object{Raw: object, Reused: made.reused, Claim: claim}
	if s.Lifetime == Singleton {
		s.claimed.Store(&claim)
	}
	if s.Ownership.Adopt == nil {
		return made
	}
	if discard := s.Ownership.Adopt(*made.object); isResult {
		made.object.discard = b.undoWith(s, discard)
	}
	return made
}

// awaitOwner returns once the component that owns a handed-on object has finished it, unless
// that is waiting for the caller.
func (i Instance) awaitOwner(ctx context.Context) error {
	if i.owner == nil || i.owner.singleton.Load() != nil || i.owner.Lifetime == Unshared {
		return nil
	}
	return i.owner.buildUnlessWaiting(ctx)
}

// buildUnlessWaiting builds the component, unless it needs what ctx is in the middle of building.
func (s *Supplier) buildUnlessWaiting(ctx context.Context) error {
	if _, err := s.Instance(ctx); !errors.Is(err, fault.ErrCycle) {
		return err
	}
	return nil
}

// Claimed returns the claim on the singleton, from the moment that its object exists. It is zero
// before, and if the object has no hooks.
func (s *Supplier) Claimed() Claim {
	if claim := s.claimed.Load(); claim != nil {
		return *claim
	}
	return Claim{}
}
