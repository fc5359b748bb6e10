package unit_test

import (
	"os"
	"os/exec"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/mock"
	"github.com/stretchr/testify/require"
	"go.uber.org/mock/gomock"

	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/test/e2e/unit/billing"
	"github.com/vernal-go/vernal/vernaltest"
)

// Each of these tests fails, and its output matches the pattern.
var failing = []struct {
	name, pattern string
	test          func(*testing.T)
}{
	{"unmet_needs", `(?s)^\s+failure_test.go:\d+: the app did not start: 3 wiring errors.*Card \*MockGateway .mock:",card"`, func(t *testing.T) {
		vernaltest.Unit(t, new(struct {
			Billing *billing.Billing `inject:""`
		}))
	}},
	{"unused_mock", `^\s+failure_test.go:\d+: nothing takes the mock Biller`, func(t *testing.T) {
		vernaltest.Unit(t, new(struct {
			fixture
			Biller *MockBiller `mock:""`
		}))
	}},
	{"server_without_its_middleware", `leaves out the middleware of reminder`, func(t *testing.T) {
		vernaltest.Unit(t, new(struct {
			reminderFixture
			Server *web.Server `inject:""`
		}), inject.Struct[Reminder](web.Route("GET /", (*Reminder).Page), web.Use("login")))
	}},
	{"mockery_unmet", `^\s+failure_test.go:\d+: the mock Card has unmet expectations:\s+FAIL:\s+Charge`, func(t *testing.T) {
		var f fixture
		vernaltest.Unit(t, &f)
		f.Card.EXPECT().Charge(mock.Anything, 1)
	}},
	{"mockery_unexpected", `I don't know what to return`, func(t *testing.T) {
		var f fixture
		vernaltest.Unit(t, &f)
		_ = f.Billing.Bill(t.Context(), "A1")
	}},
	{"mockery_unmet_in_an_app", `FAIL:\s+Charge`, func(t *testing.T) {
		card := new(MockGateway)
		card.EXPECT().Charge(mock.Anything, 1)
		vernaltest.New(t, vernaltest.Mock[billing.Gateway](card), inject.Invoke(func(billing.Gateway) {}))
	}},
	{"mockgen_unmet", `^\s+failure_test.go:\d+: missing call\(s\) to \*mockgen.MockGateway.Charge`, func(t *testing.T) {
		var f gomockFixture
		vernaltest.Unit(t, &f)
		f.Card.EXPECT().Charge(gomock.Any(), 1)
	}},
	{"mockgen_unexpected", `Unexpected call to \*mockgen.MockFinder.Find`, func(t *testing.T) {
		var f gomockFixture
		vernaltest.Unit(t, &f)
		_ = f.Billing.Bill(t.Context(), "A1")
	}},
	{"mockgen_out_of_order", `doesn't have a prerequisite call satisfied`, func(t *testing.T) {
		var f gomockFixture
		vernaltest.Unit(t, &f)
		gomock.InOrder(f.Card.EXPECT().Charge(gomock.Any(), 1), f.Finder.EXPECT().Find(gomock.Any(), "A1"))
		_ = f.Billing.Bill(t.Context(), "A1")
	}},
}

// The test runs itself again in a process of its own, to read what go test prints.
func TestAFailureReadsWell(t *testing.T) {
	const inner = "UNIT_TEST_FAILS"
	if os.Getenv(inner) != "" {
		for _, c := range failing {
			t.Run(c.name, c.test)
		}
		return
	}
	self, err := os.Executable()
	require.NoError(t, err)
	again := exec.CommandContext(t.Context(), self, "-test.run=^"+t.Name()+"$") //nolint:gosec // it is this test's own program
	again.Env = append(os.Environ(), inner+"=1")
	output, err := again.CombinedOutput()
	require.Error(t, err)
	assert.NotContains(t, string(output), "panic:")
	assert.NotContains(t, string(output), "Error Trace")
	assert.NotContains(t, string(output), "reflect/value.go")
	for _, c := range failing {
		t.Run(c.name, func(t *testing.T) {
			report := regexp.MustCompile(`(?s)--- FAIL: \w+/` + c.name + ` \S+\n(.*?)(--- FAIL|$)`).FindSubmatch(output)
			require.NotNil(t, report, "it has not failed")
			assert.Regexp(t, c.pattern, string(report[1]))
		})
	}
}
