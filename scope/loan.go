package scope

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"

	"github.com/vernal-go/vernal/inject"
)

// A loan is one request's copy of a session that the store has, or is to have. The lock
// of its visit guards it.
type loan struct {
	tokens    []string // from the cookies, until they have been tried
	takesTurn bool
	release   func() // ends its turn

	token   string  // "" until the session is in the store
	record  *record // nil while there is no session
	failure error   // of the store, or of encoding; the request must fail

	instances *inject.Store
	retired   []*inject.Store // of sessions that this request has ended
	lent      []*lent
}

// A lent is one stored component, and what the store knows of it.
type lent struct {
	layout *layout
	value  reflect.Value
	known  fields
	built  fields // with its defaults, until it is first written
}

// A change is what a request has to write of one component.
type change struct {
	fields
	untouched bool // it only has defaults that the store lacked, which replace nothing
}

// wellFormed keeps from the store what rand.Text cannot have made.
var wellFormed = regexp.MustCompile(`^[A-Z2-7]{26,32}$`)

// maxTokens is how many cookies of our name are tried. A browser has one for each domain
// and path that has set one.
const maxTokens = 4

// load finds the request's session when that is first needed. It writes nothing, since
// the caller may be in a transaction that holds the only write lock of the store's database.
func (v *visit) load() error {
	l, a := v.loan, v.middleware.archive
	for ; len(l.tokens) > 0 && l.record == nil && l.failure == nil; l.tokens = l.tokens[1:] {
		token := l.tokens[0]
		l.endTurn()
		if l.takesTurn && !v.sealed {
			l.release = a.turns.take(v.Context, token)
		}
		l.record, l.failure = a.find(v.Context, token)
		if l.record != nil {
			l.token = token
		}
	}
	l.tokens = nil
	return l.failure
}

func (l *loan) endTurn() {
	if l.release != nil {
		l.release()
	}
}

// ensureRecord starts a session unless there is one. It is written by save.
func (l *loan) ensureRecord() *record {
	if l.record == nil {
		l.record = &record{ID: rand.Text()}
	}
	return l.record
}

// storedKeeper is a visit as the keeper of its stored components.
type storedKeeper struct{ *visit }

func (v storedKeeper) Instances() (*inject.Store, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.loan == nil {
		return nil, errors.New("it is scope.Stored, and the request came through the scope.Middleware of an app that stores nothing")
	}
	if err := v.admit(); err != nil {
		return nil, err
	}
	if v.loan.instances == nil {
		v.loan.instances = new(inject.Store)
	}
	return v.loan.instances, nil
}

// admit says why the request cannot use a stored session.
func (v *visit) admit() error {
	if v.over {
		return Request.ended
	}
	err := v.load()
	if err == nil && v.sealed && v.loan.token == "" {
		return errTooLateForCookie
	}
	return err
}

func (v storedKeeper) restore(layout *layout, component reflect.Value) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	var stored fields
	if v.loan.record != nil {
		stored = v.loan.record.Components[layout.key]
	}
	built, known, err := layout.decode(stored, component)
	if err == nil {
		v.loan.lent = append(v.loan.lent, &lent{layout, component, known, built})
	}
	return err
}

// changes returns the components that differ from what the store knows, which from then
// on is taken to be that.
func (l *loan) changes() (changed map[string]change, err error) {
	for _, each := range l.lent {
		now, err := each.layout.encode(each.value)
		if err != nil {
			return nil, err
		}
		if now.equal(each.known) {
			continue
		}
		if changed == nil {
			changed = map[string]change{}
		}
		changed[each.layout.key] = change{maps.Clone(now), now.equal(each.built)}
		each.known, each.built = now, nil
	}
	return changed, nil
}

// save writes what has changed, or else moves the expiry on. A visitor for whom nothing
// has changed gets no session.
func (v *visit) save() error {
	l, a := v.loan, v.middleware.archive
	changed, err := l.changes()
	switch {
	case err != nil:
		return err
	case l.token != "" && (changed != nil || a.isStale(l.record)):
		latest, err := a.update(v.Context, l.token, l.record, changed)
		if latest != nil {
			l.record = latest
		} else if err == nil && changed != nil {
			v.middleware.log.WarnContext(v.Context, "vernal: a request's changes to its session are dropped, since that has meanwhile been ended or renewed, or has expired")
		}
		return err
	case l.token != "", changed == nil && l.record == nil:
		return nil
	case v.sealed:
		return errTooLateForCookie
	}
	token := rand.Text()
	l.ensureRecord().merge(changed)
	if err := a.write(v.Context, token, l.record); err != nil {
		return err
	}
	l.token, v.newID = token, &token
	return nil
}

// renewStored writes the new token before it revokes the old, so that a failure between
// the two loses nothing.
func (v *visit) renewStored() error {
	l, a := v.loan, v.middleware.archive
	if l.token == "" { // it gets a new one anyway
		return nil
	}
	latest, err := a.latest(v.Context, l.token, l.record)
	if err == nil && latest == nil {
		return fmt.Errorf("%w: another request has ended or renewed it", Session.ended)
	}
	token, revoked := rand.Text(), false
	if err == nil {
		err = a.write(v.Context, token, latest)
	}
	if err == nil {
		revoked, err = a.revoke(v.Context, l.token)
	}
	if revoked {
		l.token, v.newID = token, &token
	}
	l.failure = err
	return err
}

func (v *visit) endStored() error {
	l := v.loan
	if l.token != "" {
		var revoked bool
		revoked, l.failure = v.middleware.archive.revoke(v.Context, l.token)
		if !revoked {
			return l.failure
		}
		v.newID = new(string)
	}
	if l.record != nil {
		v.hold(v.middleware.sessions.join(l.record.ID))
	}
	if v.current != nil {
		v.middleware.sessions.end(v.current)
	}
	if l.instances != nil {
		l.retired = append(l.retired, l.instances)
	}
	v.current, l.token, l.record, l.instances, l.lent = nil, "", nil, nil, nil
	return l.failure
}
