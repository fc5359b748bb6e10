package admin

import (
	"context"
	"errors"
	"net/http"

	"github.com/vernal-go/vernal/examples/bookshop/catalog"
	"github.com/vernal-go/vernal/examples/bookshop/orders"
	"github.com/vernal-go/vernal/ext/export"
	"github.com/vernal-go/vernal/ext/web"
)

// The Office has the pages behind the Door.
type Office struct {
	Shelves *catalog.Shelves `inject:""`
	Ledger  *orders.Ledger   `inject:""`
}

// ShowStock lists the books, each with a form.
func (o *Office) ShowStock(ctx context.Context, _ web.None) (*web.Response, error) {
	books, err := o.Shelves.All(ctx)
	return web.View("admin/stock", books), err
}

// A Count is a book's new stock, and the one that the page showed. They are pointers
// since required refuses 0.
type Count struct {
	Book  string
	Was   *int `validate:"required,min=0,max=1000000"`
	Stock *int `validate:"required,min=0,max=1000000"`
}

// SetStock changes a book's stock, unless copies were sold while the page was open.
func (o *Office) SetStock(ctx context.Context, form *web.Form[Count]) (*web.Response, error) {
	back, count := web.Redirect("/admin/"), form.Value
	if !form.Valid() {
		return back.WithFlash("stock.invalid"), nil
	}
	book, err := o.Shelves.Find(ctx, count.Book)
	if err != nil {
		return nil, err
	}
	err = o.Shelves.Recount(ctx, book.ID, *count.Was, *count.Stock)
	if errors.Is(err, catalog.ErrChanged) {
		return back.WithFlash("stock.changed", book.Title), nil
	}
	return back.WithFlash("stock.saved", book.Title), err
}

// A name in a script that the PDF's font lacks must not block the export of all orders.
var formats = map[string]web.Format{"csv": export.CSV{}, "xlsx": export.Excel{}, "pdf": export.PDF{Escape: true}}

// Export sends all orders as a file.
func (o *Office) Export(ctx context.Context, in struct{ Format string }) (*web.Response, error) {
	format, known := formats[in.Format]
	if !known {
		return nil, &web.Problem{Status: http.StatusNotFound}
	}
	entries, err := o.Ledger.All(ctx)
	if err != nil {
		return nil, err
	}
	table := export.Table{Title: "Orders", Columns: []string{"Order", "Placed (UTC)", "Name", "Email", "Payment", "Copies", "Total"}}
	for _, e := range entries {
		table.Rows = append(table.Rows, []any{e.ID, e.PlacedAt, e.Name, e.Email, e.Payment, e.Copies, export.Fixed(e.Total.Euros(), 2)})
	}
	return export.Download("orders."+in.Format, format, table), nil
}
