package web_test

import (
	"errors"
	"net/http"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/config"
	"github.com/vernal-go/vernal/ext/manage"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
	"github.com/vernal-go/vernal/internal/cases"
)

// ownValues has, for each field of the Config that release 90f887b lacked, settings that a
// program of that time could have had.
var ownValues = map[string][][2]string{
	"RequestTimeout":  {{"server.request-timeout", "30"}, {"server.request-timeout", "5m"}},
	"ReloadTemplates": {{"server.reload-templates", "500ms"}},
	"AccessLog":       {{"server.access-log", "logs/access.log"}, {"server.access-log.format", "json"}},
	"TrustedProxies":  {{"server.trusted-proxies", "2"}, {"server.trusted-proxies", "proxy.internal"}},
	"SecurityHeaders": {{"server.security-headers", "strict"}},
	"Headers":         {{"server.headers", "X-Shop: books"}},
	"CORS":            {{"server.cors", "true"}, {"server.cors.origins", "app.example"}, {"server.cors.credentials", "true"}},
}

func TestEachKeyIsOfTheFirstReleaseOrMayBeTheProgramsOwn(t *testing.T) {
	first := []string{
		"Address", "Port", "ReadHeaderTimeout", "ReadTimeout", "WriteTimeout", "IdleTimeout", "DrainTimeout", "MaxHeader", "MaxBody",
		"MaxUpload", "TLS", "TrustedOrigins", "SecureCookies", "FlashSecret", "Locale", "Theme",
	}
	for field := range reflect.TypeFor[web.Config]().Fields() {
		assert.True(t, slices.Contains(first, field.Name) || ownValues[field.Name] != nil, field.Name)
	}
}

func reads(key string) inject.Registration {
	return inject.Provide(func(value string) *Account { return &Account{value} }, inject.Args("${"+key+"}"))
}

func TestLaterKeyWithAValueOfTheProgramsOwnLeavesItsFeatureOff(t *testing.T) {
	for field, settings := range ownValues {
		for _, setting := range settings {
			key, value := setting[0], setting[1]
			t.Run(key+"="+value, func(t *testing.T) {
				parts := inject.Module("", Site, set(key, value))
				v, app := start(t, parts, reads(key), vernal.Strict())
				assert.Equal(t, http.StatusOK, v.get("/").Code)

				var got struct {
					Config  *web.Config `inject:""`
					Account *Account    `inject:""`
				}
				require.NoError(t, inject.Autowire(t.Context(), app, &got))
				assert.Equal(t, value, got.Account.Name)
				assert.Equal(t, reflect.ValueOf(*web.DefaultConfig()).FieldByName(field).Interface(), reflect.ValueOf(*got.Config).FieldByName(field).Interface())
				require.Len(t, app.Warnings(), 1)
				assert.ErrorContains(t, app.Warnings()[0], "stays off")

				assert.Error(t, vernal.New(quiet, parts, reads(key), vernal.StrictLevel(2)).Validate())
				assert.ErrorIs(t, vernal.New(quiet, parts, manage.Module).Validate(), inject.ErrInvalid, "nothing else reads the key")
			})
		}
	}
}

type ownLog struct {
	Path string `value:"${server.access-log}"`
}

func TestLaterKeyIsTheProgramsHoweverItIsRead(t *testing.T) {
	type ownServer struct{ AccessLog string }
	for name, reader := range map[string]inject.Registration{
		"by a tag":               inject.Struct[ownLog](),
		"by a binding":           config.Bind[ownServer]("server"),
		"by a condition":         inject.Struct[Account](config.OnProperty("server.access-log", "")),
		"from the environment":   inject.Invoke(func(*config.Environment) {}),
		"under another profile":  inject.Struct[ownLog](config.OnProfile("dev")),
		"by what is not in view": inject.OnDemand(),
	} {
		t.Run(name, func(t *testing.T) {
			settings := set("server.access-log", "access.log", "server.security-headers", "true")
			for _, parts := range [][]inject.Registration{{reader, secret, settings}, {secret, settings, reader}} {
				v, app := start(t, parts...)
				header := v.get("/secret").Header()
				assert.Empty(t, header.Get("X-Request-Id"))
				assert.NotEmpty(t, header.Get("X-Frame-Options"), "the other features are on")
				assert.Len(t, app.Warnings(), 1)
			}
		})
	}
}

func TestLaterKeyThatIsMeantGetsNoWarning(t *testing.T) {
	_, app := start(t, secret, set("server.access-log", "access.log", "vernal.meant", "server.access-log"))
	assert.Empty(t, app.Warnings())
}

func TestLaterKeyThatBothCanUseServesBoth(t *testing.T) {
	v, app := start(t, secret, inject.Struct[ownLog](), set("server.access-log", "true"))
	assert.NotEmpty(t, v.get("/secret").Header().Get("X-Request-Id"))
	assert.Empty(t, app.Warnings())
}

func TestOwnKeyExcusesNoOther(t *testing.T) {
	parts := inject.Module("", quiet, secret, inject.Struct[ownLog](), set("server.access-log", "access.log"))
	app := vernal.New(parts, set("server.security-headers", "ture"))
	assert.ErrorContains(t, app.Validate(), "server.security-headers")
	assert.NotContains(t, app.Validate().Error(), "access-log")
	assert.Error(t, vernal.New(parts, set("server.port", "http"), reads("server.port")).Validate(), "a key of the first release")
	cases.Golden(t, "later", errors.Join(vernal.New(parts).Warnings()...).Error())
}
