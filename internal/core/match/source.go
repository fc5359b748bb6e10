package match

import (
	"reflect"

	"github.com/vernal-go/vernal/internal/core/fault"
	"github.com/vernal-go/vernal/internal/core/shape"
	"github.com/vernal-go/vernal/internal/names"
)

const root = "github.com/vernal-go/vernal/"

// modules says what provides the types of Vernal's own packages, and of fx.
var modules = map[string]string{
	root + "ext/bind":      "bind.Module",
	root + "ext/mail":      "mail.Module",
	root + "ext/manage":    "manage.Module",
	root + "ext/messaging": "messaging.Module",
	root + "ext/migrate":   "migrate.From",
	root + "ext/schedule":  "schedule.Module",
	root + "ext/sqldb":     "sqldb.Module",
	root + "ext/tx":        "tx.Module",
	root + "ext/web":       "web.Module",
	root + "i18n":          "i18n.Bundles",
	"go.uber.org/fx":       "fxbridge.Module, of ext/fxbridge",
}

// noteSource says where a type usually comes from, of which there is no component at all.
func (n Need) noteSource(err *fault.Error) {
	switch module := modules[names.Indirect(n.Type).PkgPath()]; {
	case len(err.Notes) > 0:
	case module != "":
		err.Note("the components of that package come with %s: register it", module)
	case n.Type.Kind() == reflect.Pointer && shape.IsIn(n.Type.Elem()):
		err.Note("a dig.In is taken by value, and not by a pointer")
	case n.Dig && n.Type.Kind() == reflect.Slice:
		err.Note(`in a dig.In, a slice collects components only with a tag: group:"name" or inject:""`)
	case shape.IsOut(n.Type):
		err.Note("a dig.Out is for results: a parameter embeds dig.In")
	case n.Parameter && n.Field == "" && n.Type.Kind() == reflect.Struct:
		err.Note(`to have its fields filled instead, give them tags such as inject:"", or embed dig.In`)
	}
}
