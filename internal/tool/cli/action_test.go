package cli

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// A real history is incomplete only for moments, so this gateway is scripted.
func TestOnlyTheGatewaysOwnIDIsActedOnWhileTheHistoryIsIncomplete(t *testing.T) {
	const id = "0123456789abcdef"
	var cancels atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			cancels.Add(1)
			_ = json.NewEncoder(w).Encode(api.Results{Results: []api.Result{{Done: true}}})
			return
		}
		_ = json.NewEncoder(w).Encode(api.Page{Coverage: api.Coverage{Incomplete: true}, Deliveries: []api.Delivery{{Message: id, Reference: "m1"}}})
	}))
	defer server.Close()
	cancel := func(id string) error {
		cmd := cancelCommand()
		cmd.SetOut(io.Discard)
		cmd.SetErr(io.Discard)
		cmd.SetArgs([]string{id, "--admin", server.URL})
		return cmd.ExecuteContext(t.Context())
	}

	if err := cancel("m1"); err == nil || !strings.Contains(err.Error(), id) || cancels.Load() != 0 {
		t.Errorf("by messageID: %v, after %d cancellations", err, cancels.Load())
	}
	if err := cancel(id); err != nil || cancels.Load() != 1 {
		t.Errorf("by id: %v, after %d cancellations", err, cancels.Load())
	}
}
