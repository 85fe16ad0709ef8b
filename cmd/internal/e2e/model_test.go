package e2e_test

import _ "pgregory.net/rapid"
