package wctp

import (
	"fmt"
	"hash/fnv"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/wctp"
)

// versions answers a VersionQuery (6.2). It needs no password.
func (q *request) versions(query *wctp.VersionQuery) *wctp.Document {
	q.Authenticate()
	dtds := supported(q.Setup.Config)
	for i := range dtds {
		dtds[i].Token = q.versionToken()
	}
	return q.doc.Answer(&wctp.VersionResponse{
		DateTimeOfRsp: wctp.FormatTime(time.Now()), Inquirer: query.Inquirer, DateTimeOfReq: query.DateTime, DTDs: dtds,
		ListDTDs: query.ListDTDs, ListConfiguration: query.ListConfiguration,
	})
}

// supported marks a version with exceptions where no link could serve one of its
// operations. Version 1.0 always has them, as it is read with the grammar of 1.1.
func supported(cfg *config.Config) []wctp.DTDSupport {
	looksUp := slices.ContainsFunc(cfg.Links, func(l config.Link) bool { return l.Mode != config.Transient })
	locates := slices.ContainsFunc(cfg.Links, func(l config.Link) bool { return l.Mode != config.Transient && l.Protocol == bus.WCTP })
	return []wctp.DTDSupport{
		{Name: wctp.IHEV1R2.Name(), Exceptions: !locates},
		{Name: wctp.IHEV1R1.Name(), Exceptions: !locates},
		{Name: wctp.Version13.Name(), Exceptions: !locates},
		{Name: wctp.Version12.Name(), Exceptions: !looksUp},
		{Name: wctp.Version11.Name(), Exceptions: !looksUp},
		{Name: wctp.Version10.Name(), Exceptions: true},
	}
}

// versionToken returns the wctpToken, which changes when what the gateway
// offers does (3.7).
func (q *request) versionToken() string {
	q.tokenMu.Lock()
	defer q.tokenMu.Unlock()
	if q.tokenOf != q.Setup {
		hash := fnv.New32a()
		_, _ = fmt.Fprint(hash, supported(q.Setup.Config), q.Setup.Limits.Recipients, int64(q.Setup.Limits.Body))
		q.tokenOf, q.token = q.Setup, fmt.Sprintf("%08x", hash.Sum32())
	}
	return q.token
}
