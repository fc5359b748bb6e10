package main

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/vernal-go/vernal/internal/wiring/routes"
)

func routesCommand(flags *flag.FlagSet) action {
	asJSON := flags.Bool("json", false, "write the routes as JSON")
	locate := programFlags(flags)

	return func(ctx context.Context, env environment, args []string) error {
		if len(args) > 1 {
			return usageError("it takes one package: put the program's own arguments after --")
		}
		answer, err := locate.ask(ctx, env, append(args, ".")[0], "")
		if err != nil {
			return err
		}
		if faults := answer.Description.Faults; len(faults) > 0 {
			return fmt.Errorf("%s fails validation, so it serves no route:\n\n%s", answer.Program, strings.Join(faults, "\n\n"))
		}
		table := answer.Routes
		if table == nil {
			return fmt.Errorf("the app of %s builds no server of ext/web\n    if it does under a profile, give that after --, as in -- --vernal.profiles=prod", answer.Program)
		}
		for _, warning := range answer.Description.Warnings {
			say(env.stderr, "warning: %s", warning)
		}
		slices.SortStableFunc(table.Routes, byPath)
		if !*asJSON {
			return writeRoutes(env.stdout, table)
		}
		encoder := json.NewEncoder(env.stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(table)
	}
}

// byPath keeps the methods of one path together.
func byPath(a, b routes.Route) int {
	aStart, aPath, _ := strings.Cut(strings.TrimSuffix(a.Pattern, "{$}"), "/")
	bStart, bPath, _ := strings.Cut(strings.TrimSuffix(b.Pattern, "{$}"), "/")
	return cmp.Or(cmp.Compare(aPath, bPath), cmp.Compare(aStart, bStart))
}

func writeRoutes(w io.Writer, table *routes.Table) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	say(columns, "ROUTE\tACCESS\tCHAIN\tHANDLER\tPLACE")
	for _, route := range append(table.Routes, routes.Route{Pattern: "(no route)", Chain: table.Unrouted, Handler: "404 or 405", Place: "-"}) {
		var chain []string
		for _, link := range route.Chain {
			chain = append(chain, link.Name)
		}
		say(columns, "%s\t%s\t%s\t%s\t%s", route.Pattern, accessOf(route), cmp.Or(strings.Join(chain, " → "), "-"), route.Handler, route.Place)
	}
	return columns.Flush()
}

// accessOf says what closes a route. Whether global middleware does cannot be told.
func accessOf(route routes.Route) string {
	has := func(reason routes.Reason) bool {
		return slices.ContainsFunc(route.Chain, func(link routes.Link) bool { return link.By == reason })
	}
	switch {
	case has(routes.Guard):
		return "guarded"
	case has(routes.Use):
		return "use"
	case route.Public:
		return "public"
	}
	return "open"
}
