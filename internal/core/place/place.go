// Package place finds where in the user's source something was declared.
package place

import (
	"fmt"
	"path"
	"runtime"
	"strings"
)

// A Place is a line of the user's source, or of the configuration. The zero Place is nowhere.
type Place struct {
	// Most places are never shown, so they stay raw until one is.
	callers [6]uintptr
	origin  *string
}

// Caller returns the place from which the user's code called into Vernal. It leaves out the
// function that calls it, and skip more.
func Caller(skip int) Place {
	var p Place
	runtime.Callers(3+skip, p.callers[:])
	return p
}

// DeepCaller is [Caller] for errors, which may arise far below the user's code.
func DeepCaller() Place {
	var callers [64]uintptr
	n := runtime.Callers(2, callers[:])
	for i := range n {
		var p Place
		copy(p.callers[:], callers[i:n])
		if p.IsUsers() {
			return p
		}
	}
	return Place{}
}

// In returns the place as it is shown for a component that the configuration defines, such as
// application.yaml:12.
func (p Place) In(origin string) Place {
	p.origin = &origin
	return p
}

// IsUsers reports whether the place is in the user's source, rather than in Vernal's.
func (p Place) IsUsers() bool {
	file, _ := p.Position()
	return file != ""
}

// IsConfigured reports whether the place is in the configuration.
func (p Place) IsConfigured() bool { return p.origin != nil }

// Position returns the full path of the file and the line, or "" and 0 for
// what Vernal itself declares.
func (p Place) Position() (file string, line int) {
	frames := runtime.CallersFrames(p.callers[:])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if frame.File != "" && !isLibrary(frame) {
			return frame.File, frame.Line
		}
	}
	return "", 0
}

// String returns the place as directory/file.go:line, or as the line of the configuration
// that defines a component.
func (p Place) String() string {
	if p.origin != nil {
		return *p.origin
	}
	file, line := p.Position()
	if file == "" {
		return "built in"
	}
	return fmt.Sprintf("%s:%d", path.Join(path.Base(path.Dir(file)), path.Base(file)), line)
}

func isLibrary(frame runtime.Frame) bool {
	if strings.HasPrefix(frame.Function, "runtime.") || strings.HasPrefix(frame.Function, "sync.") {
		return true
	}
	rest, ok := strings.CutPrefix(frame.Function, "github.com/vernal-go/vernal")
	if !ok || strings.HasSuffix(frame.File, "_test.go") {
		return false
	}
	pkg, _, _ := strings.Cut(rest, ".")
	switch pkg {
	case "", "/inject", "/scope", "/lifecycle", "/proxy", "/events", "/i18n",
		"/config", "/config/resource", "/vernaltest", "/internal/guard":
		return true
	}
	return strings.HasPrefix(pkg, "/internal/core") || strings.HasPrefix(pkg, "/ext/") && !strings.Contains(pkg, "/internal/")
}
