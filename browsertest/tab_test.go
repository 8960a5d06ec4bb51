package browsertest

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/lockbench/lockbench/internal/sys/testenv"
)

// browser is the one Chromium that every test shares. The first to need it starts it.
var browser struct {
	once sync.Once
	ctx  context.Context
	err  error
	stop func()
}

func startBrowser(path string) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.WSURLReadTimeout(patience), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stop := chromedp.NewContext(allocator)
	browser.ctx, browser.err = ctx, chromedp.Do(ctx)
	browser.stop = func() { stop(); stopAllocator() }
}

// patience is generous, since tests share their machine.
const patience = 2 * time.Minute

// A tab fails its test on a console message, an exception or a network request.
type tab struct {
	tb  testing.TB
	ctx context.Context

	mu         sync.Mutex
	complaints []string
}

func newTab(tb testing.TB) *tab {
	tb.Helper()
	path := testenv.Chromium(tb)
	if browser.once.Do(func() { startBrowser(path) }); browser.err != nil {
		tb.Fatal(browser.err)
	}
	t := &tab{tb: tb}
	ctx, closeTab := chromedp.NewContext(browser.ctx, chromedp.WithListener(t.listen))
	t.ctx = ctx
	tb.Cleanup(func() {
		closeTab()
		for _, c := range t.takeComplaints() {
			tb.Error(c)
		}
	})
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(1280, 900)); err != nil {
		tb.Fatal(err)
	}
	return t
}

func (t *tab) listen(event any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		t.complaints = append(t.complaints, fmt.Sprintf("exception: %+v", e.ExceptionDetails.Exception))
	case *runtime.EventConsoleAPICalled:
		t.complaints = append(t.complaints, fmt.Sprint("console: ", e.Type))
	case *log.EventEntryAdded:
		t.complaints = append(t.complaints, "console: "+e.Entry.Text)
	case *network.EventRequestWillBeSent:
		if e.Type != network.ResourceTypeDocument && !strings.HasPrefix(e.Request.URL, "data:") || strings.HasPrefix(e.Request.URL, "http") {
			t.complaints = append(t.complaints, "request: "+e.Request.URL)
		}
	}
}

func (t *tab) takeComplaints() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	complaints := t.complaints
	t.complaints = nil
	return complaints
}

func (t *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	t.tb.Helper()
	run(t, chromedp.Steps(actions...))
}

func run[T any](t *tab, action chromedp.Action[T]) T {
	t.tb.Helper()
	ctx, cancel := context.WithTimeout(t.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		t.tb.Fatal(err)
	}
	return result
}

// open loads a page afresh, at the view that the fragment names.
func (t *tab) open(path, fragment string) {
	t.tb.Helper()
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	t.do(chromedp.Navigate("about:blank"), chromedp.Navigate(address.String()+fragment))
}

func (t *tab) disableScripts() {
	t.tb.Helper()
	if _, err := chromedp.Call(t.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}); err != nil {
		t.tb.Fatal(err)
	}
}

func (t *tab) goDark() {
	t.tb.Helper()
	dark := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}}
	if _, err := chromedp.Call(t.ctx, emulation.SetEmulatedMedia, dark); err != nil {
		t.tb.Fatal(err)
	}
}

// helpers are in scope in every expression: shown lists what a reader can see.
const helpers = `const shown = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility() && getComputedStyle(e).display != "none");
	const texts = (selector) => shown(selector).map((e) => e.textContent.trim()).join("|");`

// eval returns the value of a JavaScript expression, as a string.
func (t *tab) eval(expression string) string {
	t.tb.Helper()
	return run(t, chromedp.Evaluate[string]("(() => {"+helpers+"return String("+expression+")})()"))
}

// expect waits for an expression to have a value, since the page unpacks in the background.
func (t *tab) expect(expression, want string) {
	t.tb.Helper()
	got := t.eval(expression)
	for deadline := time.Now().Add(patience / 4); got != want && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
		got = t.eval(expression)
	}
	if got != want {
		t.tb.Fatalf("%s = %q, want %q", expression, got, want)
	}
}

// choose picks an option of the visible select that has the name.
func (t *tab) choose(name, value string) {
	t.tb.Helper()
	t.eval(fmt.Sprintf(`shown("select[name=%s]").forEach((s) => { s.value = %q; s.dispatchEvent(new Event("change", {bubbles: true})) })`, name, value))
}

func (t *tab) painted() {
	t.tb.Helper()
	const twoFrames = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))"
	run(t, chromedp.Evaluate[bool](twoFrames, chromedp.EvalAwaitPromise))
}

// find scrolls to the first visible element that matches, and returns its middle.
func (t *tab) find(selector string) (x, y float64) {
	t.tb.Helper()
	t.eval(fmt.Sprintf(`(shown(%q)[0].closest("svg") ?? shown(%[1]q)[0]).scrollIntoView({block: "center"})`, selector))
	t.painted()
	at := t.eval(fmt.Sprintf(`((b) => (b.x + b.width / 2) + " " + (b.y + b.height / 2))(shown(%q)[0].getBoundingClientRect())`, selector))
	if _, err := fmt.Sscan(at, &x, &y); err != nil {
		t.tb.Fatal(err)
	}
	return x, y
}

func (t *tab) point(selector string) (x, y float64) {
	t.tb.Helper()
	x, y = t.find(selector)
	t.do(chromedp.MouseEvent("mouseMoved", x, y))
	return x, y
}

// tap touches the first visible element that matches, with no mouse near it.
func (t *tab) tap(selector string) {
	t.tb.Helper()
	x, y := t.find(selector)
	for _, touch := range []input.DispatchTouchEventParams{
		{Type: "touchStart", TouchPoints: []*input.TouchPoint{{X: x, Y: y}}}, {Type: "touchEnd", TouchPoints: []*input.TouchPoint{}},
	} {
		if _, err := chromedp.Call(t.ctx, input.DispatchTouchEvent, touch); err != nil {
			t.tb.Fatal(err)
		}
	}
}

func (t *tab) click(selector string) {
	t.tb.Helper()
	t.do(chromedp.MouseClickXY(t.point(selector)))
}
