package console

import (
	"net/http"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

var systemPage = newPage[*api.Status]("system", "system")

func (c *console) system(w http.ResponseWriter, r *http.Request) error {
	status, err := c.service.Status()
	if err != nil {
		return err
	}
	systemPage.render(w, r, http.StatusOK, "System", status)
	return nil
}
