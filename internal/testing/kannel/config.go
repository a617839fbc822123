package kannel

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
)

const (
	configFile    = "kannel.conf"
	spoolDir      = "spool"
	papPath       = "/pap"
	adminPassword = "status"
)

const config = `group = core
admin-port = %d
admin-password = ` + adminPassword + `
wapbox-port = %d
smsbox-port = %d
wdp-interface-name = "127.0.0.1"
store-type = spool
store-location = ` + spoolDir + `
dlr-storage = internal

group = smsc
smsc = fake
smsc-id = fake
port = %d

group = smsbox
bearerbox-host = 127.0.0.1

group = wapbox
bearerbox-host = 127.0.0.1

group = ppg
ppg-url = ` + papPath + `
ppg-port = %d
concurrent-pushes = 1024
trusted-pi = true
users = 1
global-sender = 100
`

type ports struct{ admin, wapbox, smsbox, smsc, ppg int }

// writeConfig makes the configuration and the spool in dir, with free ports.
func writeConfig(dir string) (ports, error) {
	var p ports
	for _, port := range []*int{&p.admin, &p.wapbox, &p.smsbox, &p.smsc, &p.ppg} {
		listener, err := net.ListenTCP("tcp4", nil)
		if err != nil {
			return p, err
		}
		defer listener.Close() // not before all are chosen, so that they differ
		*port = listener.Addr().(*net.TCPAddr).Port
	}
	if err := os.Mkdir(filepath.Join(dir, spoolDir), 0o700); err != nil {
		return p, err
	}
	return p, os.WriteFile(filepath.Join(dir, configFile), fmt.Appendf(nil, config, p.admin, p.wapbox, p.smsbox, p.smsc, p.ppg), 0o600)
}
