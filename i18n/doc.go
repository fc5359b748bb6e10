// Package i18n speaks to readers in their language.
//
// Messages live in .properties files, one for each locale:
//
//	messages.properties        cart.size={0,plural,one{# book} other{# books}}
//	messages_fr.properties     cart.size={0,plural,one{# livre} other{# livres}}
//	messages_fr_CA.properties
//
// [Bundles] registers a [*Source] of them, and [Load] makes one without an app. A key
// that a file lacks falls back to the next less specific one.
//
//	text, err := source.Message(i18n.Locale(ctx), "cart.size", 3)
//
// Patterns are ICU MessageFormat: see [Format]. A message is plain text, which a page
// must escape like any other. In a test, [Source.Check] finds what translations lack.
package i18n
