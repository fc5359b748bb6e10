package scope

import "net/http"

// Beginning adds the session's cookie at the last moment. Any goroutine of the
// request may start the session, and none but the handler's may touch the header.
func (v *visit) Beginning(w http.ResponseWriter) {
	if cookie := v.seal(); cookie != nil {
		http.SetCookie(w, cookie)
	}
}
