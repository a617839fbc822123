package guard

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/config"
)

// sessionLife is about a shift.
const sessionLife = 12 * time.Hour

// SignIn gives a browser a session, if it has given the token. A session is its
// end, signed with the token: it needs no storage, holds on every gateway of a
// group, and ends when the token changes.
func (g Guard) SignIn(w http.ResponseWriter, r *http.Request, given string) bool {
	token := g.Token()
	if token == "" || !token.Equal(strings.TrimSpace(given)) {
		return false
	}
	http.SetCookie(w, cookie(r, session(token, time.Now().Add(sessionLife).Unix()), int(sessionLife.Seconds())))
	return true
}

// SignOut has a browser forget its session.
func SignOut(w http.ResponseWriter, r *http.Request) { http.SetCookie(w, cookie(r, "", -1)) }

func inSession(r *http.Request, token config.Secret, now time.Time) bool {
	c, err := r.Cookie(cookieName(r))
	if err != nil {
		return false
	}
	digits, _, _ := strings.Cut(c.Value, ".")
	end, err := strconv.ParseInt(digits, 10, 64)
	return err == nil && now.Unix() < end && hmac.Equal([]byte(c.Value), []byte(session(token, end)))
}

func session(token config.Secret, end int64) string {
	digits := strconv.FormatInt(end, 10)
	mac := hmac.New(sha256.New, []byte(token.Reveal()))
	mac.Write([]byte("session " + digits))
	return digits + "." + hex.EncodeToString(mac.Sum(nil))
}

// cookie is Lax, so that a link in an alert opens the console. No GET acts.
func cookie(r *http.Request, value string, maxAge int) *http.Cookie {
	return &http.Cookie{
		Name: cookieName(r), Value: value, Path: "/", MaxAge: maxAge,
		HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode,
	}
}

// cookieName keeps apart the gateways on one host, whose ports share their cookies.
func cookieName(r *http.Request) string { return "pagebridge" + (&url.URL{Host: r.Host}).Port() }
