package session

import (
	"encoding/json"
	"errors"
	"time"
)

// The suffixes of the entries beside a record, which the package comment lists.
const (
	revokedSuffix = ".revoked"
	endedSuffix   = ".ended"
	lockSuffix    = ".lock"
	changedSuffix = ".changed"
	claimSuffix   = ".claim"
)

// A record is a session as a store has it.
type record struct {
	ID      string    `json:"id"` // unlike the token, it outlasts a renewal
	Written time.Time `json:"written"`
	// Changed is set where a request that only read has written the record to a plain
	// store. It is the time of the last write that changed something.
	Changed    time.Time         `json:"changed,omitzero"`
	Components map[string]fields `json:"components"`
}

func decodeRecord(data []byte) (record, error) {
	var r record
	if json.Unmarshal(data, &r) != nil || r.ID == "" {
		return record{}, errors.New("the session store returned something that is no session")
	}
	return r, nil
}

// A snapshot is a record at one moment, with its place in the store. It never changes.
type snapshot struct {
	record
	token string
	data  []byte    // nil while the store does not have it
	read  time.Time // the token was valid at some time after this
}

// next returns the snapshot that is to replace s. Its time is later whatever the
// instances' clocks say, so that the times order the writes and no two are alike.
func (s *snapshot) next(token string, components map[string]fields, changed time.Time) (*snapshot, error) {
	written := time.Now().UTC()
	if !written.After(s.Written) {
		written = s.Written.Add(time.Nanosecond)
	}
	r := record{ID: s.ID, Written: written, Changed: changed, Components: components}
	data, err := json.Marshal(r)
	return &snapshot{r, token, data, s.read}, err
}

func (s *snapshot) issued() issuedToken { return issuedToken{s.token, s.Written} }

// A mark is the data of a revoked token. It tells a logout that was under way what has
// become of the session, and does not give a new token away. Release 00dccd7 reads none
// of it, and leaves its own marks empty.
type mark struct {
	Ended bool `json:"ended,omitzero"`
	// A renewal was not reported before the time Until.
	ID    string    `json:"id,omitzero"`
	Until time.Time `json:"until,omitzero"`
}

var endMark = []byte(`{"ended":true}`)
