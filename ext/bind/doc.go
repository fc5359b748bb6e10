// Package bind fills structs from forms, query strings and JSON, and validates them.
// Package web does that for each typed handler.
//
//	type Order struct {
//		Email string    `validate:"required,email"` // email
//		Lines []Line    `validate:"min=1,dive"`     // lines[0].count
//		Notes map[string]string                     // notes[gift]
//		Due   time.Time `bind:"deliver-on"`
//		Total int       `bind:"-"`                  // never set by input
//	}
//
//	result, err := binder.Bind(ctx, &order, bind.Form(r.PostForm))
//
// A field's name is that in its bind tag, or else in its json tag, or else its own,
// in any case of letters. Input can set every exported field that is not named "-",
// unless the struct is an [AllowList]. Keys that lead nowhere are ignored.
//
// Texts become values through the converters of package config. In a [Form], numbers
// and dates are read as the context's locale writes them. The tag bind:",plain" turns
// that off, as an <input type="number"> needs, and bind:",number" turns it on for a
// type such as a decimal. The tags bind:",format=02.01.2006" and bind:",format=#,##0.00"
// give one field a format, with which it is both printed and read.
//
// A list or a map may be the target too.
//
// # Validation
//
// The validate tags are those of github.com/go-playground/validator, with notblank,
// maxsize for files, and any [Rule] of yours. A [Validator] or a [ValidatorFunc] sees
// a whole struct, and may ask a database.
//
// Each [FieldError] keeps the text that was rejected, and resolves through package
// i18n by the codes code.object.field, code.field, code.type and code:
//
//	required.order.email=We need an address for your receipt.
//	typeMismatch.int={rejected} is no whole number.
//	required=Please fill in {field}.
//
// Without a bundle's message, it is the validator's own in the reader's language.
//
// Input that no honest form sends, such as an index past [MaxIndex], is
// [ErrMalformed] instead.
package bind
