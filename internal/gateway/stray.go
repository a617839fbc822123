package gateway

import (
	"bytes"
	"io"
	"net/http"
	"time"

	"golang.org/x/time/rate"

	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/internal/text/clip"
)

const (
	// strayHead is enough of a body to hold the name of its operation.
	strayHead = 4 << 10
	// maxStrayPath bounds what is logged of a path.
	maxStrayPath = 200
	// Scanners post to all sorts of paths, so only this many lines come at once.
	strayBurst = 20
)

// receiptNames are the operations with which links report, in lower case.
var receiptNames = []string{"wctp-statusinfo", "wctp-messagereply", "resultnotification-message"}

// stray answers a request to a path that is no endpoint's. It logs a POST, since a
// link that was given a wrong address for its receipts shows in no other way.
func (g *Gateway) stray() http.Handler {
	receipts, others := rate.NewLimiter(rate.Every(time.Second), strayBurst), rate.NewLimiter(rate.Every(time.Second), strayBurst)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			path := clip.To(r.URL.Path, maxStrayPath, "")
			switch receipt := isReceipt(r.Body); {
			case receipt && receipts.Allow():
				g.log.Warn("a receipt was posted to a wrong path, and is lost; check public_url, the link's return_address and any proxy",
					"path", path, "from", httpd.Source(r))
			case !receipt && others.Allow():
				g.log.Info("a request was posted to a wrong path", "path", path, "from", httpd.Source(r))
			}
		}
		httpd.Reply(w, http.StatusNotFound, "text/plain; charset=utf-8", []byte(protocol.Directions))
	})
}

func isReceipt(body io.Reader) bool {
	head, _ := io.ReadAll(io.LimitReader(body, strayHead)) // what did arrive may be enough
	head = bytes.ToLower(head)
	for _, name := range receiptNames {
		if bytes.Contains(head, []byte(name)) {
			return true
		}
	}
	return false
}
