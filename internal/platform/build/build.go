// Package build says which program is running.
package build

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is set in a release, by the linker; see .ci/release.
var version string

// Version returns the version and what the program was built for.
func Version() string {
	var module string
	if info, ok := debug.ReadBuildInfo(); ok {
		module = info.Main.Version
	}
	return fmt.Sprintf("%s %s %s/%s", cmp.Or(version, module, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
