package authz

import "net/http"

// Share lets a page of a listed origin read the answer to r, a refusal included. It reports whether r is from one.
func (o Origins) Share(header http.Header, r *http.Request) bool {
	origins := r.Header["Origin"]
	if len(origins) == 0 {
		return false
	}
	header.Add("Vary", "Origin")
	if !o.Allows(origins[0]) {
		return false
	}
	header.Set("Access-Control-Allow-Origin", origins[0])
	header.Set("Access-Control-Allow-Credentials", "true")
	return true
}

// Unshare undoes Share.
func Unshare(header http.Header) {
	header.Del("Access-Control-Allow-Origin")
	header.Del("Access-Control-Allow-Credentials")
	header.Del("Vary")
}

// IsPreflight reports whether a browser asks if it may send a request. It sends no login with that question.
func IsPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header["Origin"] != nil && r.Header.Get("Access-Control-Request-Method") != ""
}

// AllowPreflight answers one from a listed origin. The request that follows is judged like any other.
func AllowPreflight(w http.ResponseWriter, r *http.Request, methods string) {
	w.Header().Set("Access-Control-Allow-Methods", methods)
	w.Header().Set("Access-Control-Max-Age", "600")
	if asked := r.Header.Get("Access-Control-Request-Headers"); asked != "" {
		w.Header().Set("Access-Control-Allow-Headers", asked)
	}
	w.WriteHeader(http.StatusNoContent)
}
