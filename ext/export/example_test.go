package export_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/vernal-go/vernal"
	"github.com/vernal-go/vernal/ext/export"
	"github.com/vernal-go/vernal/ext/web"
	"github.com/vernal-go/vernal/inject"
)

type Order struct {
	Name  string
	Total float64
}

type Reports struct{ orders []Order }

func (r *Reports) Orders(context.Context, web.None) (*web.Response, error) {
	table := export.Table{Title: "Orders", Columns: []string{"Name", "Total"}}
	for _, order := range r.orders {
		table.Rows = append(table.Rows, []any{order.Name, export.Fixed(order.Total, 2)})
	}
	return export.Download("orders.xlsx", export.Excel{}, table), nil
}

func ExampleDownload() {
	app := vernal.New(inject.Struct[Reports](web.Route("GET /orders.xlsx", (*Reports).Orders)))

	ctx, w := context.Background(), httptest.NewRecorder()
	server, err := inject.Get[*web.Server](ctx, app)
	if err != nil {
		log.Fatal(err)
	}
	server.ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, "/orders.xlsx", nil))
	fmt.Println(w.Code, w.Header().Get("Content-Disposition"))
	// Output: 200 attachment; filename=orders.xlsx
}

func ExampleCSV() {
	table := export.Table{
		Columns: []string{"Name", "Total"},
		Rows:    [][]any{{"Ada", export.Fixed(12.5, 2)}, {"=1+1", -3}},
	}
	if err := (export.CSV{NoBOM: true}).Encode(context.Background(), os.Stdout, table); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Name,Total
	// Ada,12.50
	// '=1+1,-3
}
