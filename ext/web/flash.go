package web

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	flashCookie  = "vernal_flash"
	flashSeconds = 5 * 60
	maxFlash     = 2048 // with its encoding and signature, it fits in any browser's cookie
)

// Flash returns the message that an earlier response left by [Response.WithFlash],
// or "". No later request gets it again. In a template it is {{flash}}.
func Flash(ctx context.Context) string {
	x := exchangeOf(ctx)
	if x == nil {
		return ""
	}
	cookie, err := x.request.Cookie(flashCookie)
	if err != nil {
		return ""
	}
	x.flags.Or(flashRead)
	signature, signed, _ := strings.Cut(cookie.Value, ".")
	if !hmac.Equal([]byte(signature), []byte(x.site.sign(signed))) {
		return ""
	}
	expiry, encoded, _ := strings.Cut(signed, ".")
	if seconds, err := strconv.ParseInt(expiry, 10, 64); err != nil || time.Now().Unix() > seconds {
		return ""
	}
	message, _ := base64.RawURLEncoding.DecodeString(encoded)
	return string(message)
}

// newFlash signs the message, so that nobody else can put words in the site's mouth.
func (s *site) newFlash(r *http.Request, message string) *http.Cookie {
	if len(message) > maxFlash {
		message = strings.ToValidUTF8(message[:maxFlash], "") + "…"
	}
	signed := strconv.FormatInt(time.Now().Unix()+flashSeconds, 10) + "." + base64.RawURLEncoding.EncodeToString([]byte(message))
	return s.cookie(r, flashCookie, s.sign(signed)+"."+signed, flashSeconds)
}

func (s *site) sign(text string) string {
	mac := hmac.New(sha256.New, s.flashKey)
	mac.Write([]byte(text))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

// retireFlash deletes a message that has been read, unless a new one replaces it. The
// answer to a HEAD shows nothing.
func (x *exchange) retireFlash(w http.ResponseWriter) {
	if !x.is(flashRead) {
		return
	}
	w.Header().Set("Cache-Control", "no-store")
	replaced := slices.ContainsFunc(w.Header()["Set-Cookie"], func(line string) bool { return strings.HasPrefix(line, flashCookie+"=") })
	if !replaced && x.request.Method != http.MethodHead {
		http.SetCookie(w, x.site.cookie(x.request, flashCookie, "", -1))
	}
}
