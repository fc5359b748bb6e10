package main

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal/internal/cases"
)

const bankMain = "cmd/bank/main.go"

func builtBank(t *testing.T) project {
	p := openProject(t, "bank")
	p.must("gen", "./...")
	return p
}

// findings returns the output of a check that has some.
func (p project) findings(args ...string) string {
	p.t.Helper()
	got := p.vernal(append([]string{"check"}, args...)...)
	require.Equal(p.t, outcome{code: found, stdout: got.stdout}, got)
	return strings.TrimSpace(got.stdout)
}

func TestASoundModulePassesTheCheckAndNothingIsConstructed(t *testing.T) {
	p := builtBank(t)
	assert.Equal(t, "[]\n", p.must("check", "-json", "-profiles", "prod", "-profiles", "", "./..."))
	assert.NoFileExists(t, filepath.Join(p.dir, "constructed"))
}

func TestCheckFindsWhatNeitherSourceNorGraphShowsAlone(t *testing.T) {
	p := builtBank(t)
	p.edit("account/service/service.go", "Components, ", "")
	p.edit(bankMain, "ledger.Components,", "inject.Instance(new(ledger.Ledger)),")
	p.edit(bankMain, "jobs.Components,", "")
	p.edit(bankMain, `"home"`, `"hmoe"`)
	p.edit("ledger/disk/disk.go", "Log: log", "")
	cases.Golden(t, "check-together", p.findings("./..."))
}

func TestCheckFindsCallsThatBypassAdviceAndTheMistakesOfEachProfile(t *testing.T) {
	p := builtBank(t)
	p.edit("account/service/service.go", "s.Self.Pay", "s.Pay")
	p.edit("ledger/disk/disk.go", "Settle(ctx context.Context) error { return nil", "Settle(ctx context.Context) error { return d.Post(ctx)")
	p.edit("jobs/jobs.go", "Sweeper struct{}", "Sweeper struct {\n\tMailer *Mailer `inject:\"\"`\n\tSpare *Mailer `injekt:\"\"`\n}")
	p.edit(bankMain, `"directive(audited)", (*proxy.Call).Proceed, proxy.Optional()`, `"directive(audited) || execution(Setle)", (*proxy.Call).Proceed`)
	cases.Golden(t, "check-profiles", p.findings("-profiles", "prod", "-profiles", "console", "./cmd/bank"))
}

func TestCheckReportsGeneratedFilesThatAreMissingOrStaleAsJSON(t *testing.T) {
	p := openProject(t, "bank")
	p.must("gen", "./ledger", "./account/...")
	p.edit("ledger/ledger.go", "//vernal:audited", "//vernal:audited twice")
	p.edit("account/service/service.go", "//vernal:audited", "// vernal:audited")
	output := p.findings("-json", "./...")
	assert.True(t, json.Valid([]byte(output)))
	cases.Golden(t, "check-json", output)
}

func TestWhatCannotBeCheckedIsAFailure(t *testing.T) {
	p := builtShop(t)
	assert.Contains(t, p.complaint("check", "./cmd/nothing"), "not found")
	assert.Contains(t, p.complaint("check", "cmd/shop/main.go"), "and not files")
	assert.Contains(t, p.complaint("check", "./...", "--", "version"), "ended before an app answered")
	p.edit("cmd/shop/main.go", "shop.Module,", `shop.Module, config.Activate("dev"),`)
	assert.Contains(t, p.complaint("check", "-profiles", "prod", "./..."), "its code sets the profiles to dev")
}
