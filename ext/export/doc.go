// Package export sends a table as a CSV, Excel or PDF file.
//
// A handler fills a [Table], and answers with a [Download] in one of the formats:
//
//	table := export.Table{Title: "Orders", Columns: []string{"Name", "Total"}}
//	for _, o := range orders {
//		table.Rows = append(table.Rows, []any{o.Name, export.Fixed(o.Total, 2)})
//	}
//	return export.Download("orders.xlsx", export.Excel{}, table), nil
//
// [CSV], [Excel] and [PDF] are each a [web.Format]. Register one as a component, and a
// request can ask for it by its Accept header. Outside a request, call its Encode method.
// All three are safe for concurrent use.
//
// A cell's text may come from a visitor. It never becomes a formula, and text that a
// format cannot hold is an error that names the row and the column.
//
// The package is a module of its own, so that only programs which export depend on
// excelize and fpdf.
package export
