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

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// sessionLife is about a shift.
const sessionLife = 12 * time.Hour

// SignIn gives a browser a session, if it has given a token. A session is its
// end, signed with the token: it needs no storage, holds on every gateway of a
// group, and ends when the token changes.
func (g *Guard) SignIn(w http.ResponseWriter, r *http.Request, given string) *api.Error {
	if g.Open() {
		return nil
	}
	who, err := g.find(r, func(o config.Operator) bool { return o.Token.Equal(strings.TrimSpace(given)) })
	if err == nil {
		http.SetCookie(w, cookie(r, session(who.Token, time.Now().Add(sessionLife).Unix()), int(sessionLife.Seconds())))
	}
	return err
}

// SignOut has a browser forget its session.
func SignOut(w http.ResponseWriter, r *http.Request) { http.SetCookie(w, cookie(r, "", -1)) }

func sessionOf(r *http.Request) string {
	c, err := r.Cookie(cookieName(r))
	if err != nil {
		return ""
	}
	return c.Value
}

// holds reports whether a session was made with a token, and has not ended.
func holds(given string, token config.Secret, now time.Time) bool {
	digits, _, _ := strings.Cut(given, ".")
	end, err := strconv.ParseInt(digits, 10, 64)
	return err == nil && now.Unix() < end && hmac.Equal([]byte(given), []byte(session(token, end)))
}

func session(token config.Secret, end int64) string {
	digits := strconv.FormatInt(end, 10)
	mac := hmac.New(sha256.New, []byte(token.Reveal()))
	mac.Write([]byte("session " + digits))
	return digits + "." + hex.EncodeToString(mac.Sum(nil))
}

// cookie is Lax, so that a link in an alert opens the console. No GET acts. It names
// no path, so a browser gives it that of the console, wherever a proxy has put it.
func cookie(r *http.Request, value string, maxAge int) *http.Cookie {
	return &http.Cookie{
		Name: cookieName(r), Value: value, MaxAge: maxAge,
		HttpOnly: true, Secure: httpd.Secure(r), SameSite: http.SameSiteLaxMode,
	}
}

// cookieName keeps apart the gateways on one host, whose ports share their cookies.
func cookieName(r *http.Request) string { return "pagebridge" + (&url.URL{Host: r.Host}).Port() }
