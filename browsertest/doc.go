// Package browsertest opens the pages of benchrun report in Chromium.
//
// It is a module of its own so that a program that imports the locks never
// depends on the browser's driver. It knows the report only as a user does:
// it stores results, runs the command, and reads the page.
package browsertest
