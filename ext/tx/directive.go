package tx

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/spell"
)

const directiveName = "transactional"

var (
	argumentNames = []string{"propagation", "isolation", "read-only", "timeout", "manager", "commit-on"}
	// isolationNames are in the order of isolationLevels.
	isolationNames  = []string{"default", "read-uncommitted", "read-committed", "repeatable-read", "serializable"}
	isolationLevels = []sql.IsolationLevel{sql.LevelDefault, sql.LevelReadUncommitted, sql.LevelReadCommitted, sql.LevelRepeatableRead, sql.LevelSerializable}
)

// NameError gives an error a name, by which a directive's commit-on can mean it, as
// [CommitOn] would. Several errors may share a name.
//
//	tx.NameError("declined", shop.ErrDeclined)
func NameError(name string, err error) inject.Registration {
	return inject.Setting(namedError{name, err})
}

type namedError struct {
	name string
	err  error
}

// parseDirective returns the options of the sound arguments, and the faults of the rest.
func parseDirective(args []string, named []namedError) ([]Option, error) {
	var (
		opts []Option
		errs []error
		seen []string
	)
	for _, arg := range args {
		key, value, hasValue := strings.Cut(arg, "=")
		if !hasValue && indexOf(key, propagationNames) >= 0 {
			key, value = "propagation", key
		}
		at := indexOf(key, argumentNames)
		if at < 0 {
			errs = append(errs, unknown("argument", key, slices.Concat(argumentNames, propagationNames)))
			continue
		}
		key = argumentNames[at]
		if slices.Contains(seen, key) {
			errs = append(errs, fmt.Errorf("the directive gives %s twice", key))
			continue
		}
		seen = append(seen, key)
		if opt, err := parseArgument(key, value, named); err != nil {
			errs = append(errs, err)
		} else {
			opts = append(opts, opt)
		}
	}
	return opts, errors.Join(errs...)
}

func parseArgument(key, value string, named []namedError) (Option, error) {
	if key == "read-only" {
		if value != "" && value != "true" {
			return nil, errors.New("read-only takes no value: leave it out for a transaction that writes")
		}
		return ReadOnly(), nil
	}
	if value == "" {
		return nil, fmt.Errorf("%s needs a value: write %s=value, with no spaces", key, key)
	}
	switch key {
	case "propagation":
		if at := indexOf(value, propagationNames); at >= 0 {
			return Propagation(at), nil
		}
		return nil, unknown(key, value, propagationNames)
	case "isolation":
		if at := indexOf(value, isolationNames); at >= 0 {
			return Isolation(isolationLevels[at]), nil
		}
		return nil, unknown(key, value, isolationNames)
	case "timeout":
		limit, err := time.ParseDuration(value)
		if err != nil {
			return nil, fmt.Errorf("the timeout %q is no duration, such as 5s or 200ms", value)
		}
		return Timeout(limit), nil
	case "manager":
		return Using(value), nil
	default:
		return parseCommitOn(value, named)
	}
}

func parseCommitOn(list string, named []namedError) (Option, error) {
	var errs []error
	for name := range strings.SplitSeq(list, ",") {
		var known []string
		before := len(errs)
		for _, n := range named {
			if n.name != name {
				known = append(known, n.name)
				continue
			}
			errs = append(errs, n.err)
			if n.err == nil {
				return nil, fmt.Errorf("the error given to tx.NameError for %q is nil", name)
			}
		}
		if len(errs) == before {
			return nil, fmt.Errorf("commit-on needs tx.NameError to name its errors: %w", unknown("error", name, known))
		}
	}
	return CommitOn(errs...), nil
}

// indexOf takes requires-new, requiresNew and REQUIRES_NEW for one word.
func indexOf(word string, known []string) int {
	letters := strings.NewReplacer("-", "", "_", "").Replace
	return slices.IndexFunc(known, func(name string) bool { return strings.EqualFold(letters(name), letters(word)) })
}

func unknown(what, word string, known []string) error {
	if meant, ok := spell.Nearest(word, known); ok {
		return fmt.Errorf("there is no %s %q: did you mean %q?", what, word, meant)
	}
	if len(known) == 0 {
		return fmt.Errorf("there is no %s %q", what, word)
	}
	return fmt.Errorf("there is no %s %q: choose from %s", what, word, strings.Join(known, ", "))
}
