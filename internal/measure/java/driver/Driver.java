import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Writer;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;

/** Answers one request of benchrun's child protocol, as a Go child does. */
final class Driver {
    /** The exit code for a fault that is not the cell's, such as a full disk. */
    private static final int CANNOT_ANSWER = 70;

    // Rehearsals go on until the JIT has been idle for a few of them.
    private static final int FEWEST_REHEARSALS = 20, QUIET_REHEARSALS = 5, MOST_REHEARSALS = 200;
    // On a slow host they stop in time, or the parent would take them for a hang.
    private static final long LONGEST_REHEARSING = 15_000_000_000L;

    public static void main(String[] args) throws Exception {
        serve(impl -> new ReentrantLock(impl.equals("java-fair")));
    }

    static void serve(Function<String, Lock> newLock) {
        try {
            answer(newLock);
        } catch (IOException cause) {
            System.err.println("the child could not answer: " + cause);
            Runtime.getRuntime().halt(CANNOT_ANSWER);
        } catch (Throwable cause) {
            // Other threads would keep the JVM alive, and the crash would pass for a hang.
            System.err.print("Exception in thread \"main\" ");
            cause.printStackTrace();
            Runtime.getRuntime().halt(1);
        }
    }

    private static void answer(Function<String, Lock> newLock) throws IOException, InterruptedException {
        BufferedReader parent = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        Json json = Json.parse(parent.readLine());
        new Thread(() -> exitWith(parent)).start();

        Sample sample = new Sample();
        if (json.text("pass").equals("calibrate")) {
            sample.add("loops/ns", Work.calibrate());
        } else {
            sample = measure(Request.of(json), newLock);
        }
        Files.writeString(Path.of(json.text("reply")), sample.toJson());
        Runtime.getRuntime().halt(0); // A hung sample leaves threads behind.
    }

    /** The end of standard input means that the parent has died. */
    private static void exitWith(BufferedReader parent) {
        try {
            parent.transferTo(Writer.nullWriter());
        } catch (IOException gone) {
            // It means the same.
        }
        Runtime.getRuntime().halt(1);
    }

    /** Rehearses whole samples, edges and all, so that the real one meets no cold branch. */
    private static Sample measure(Request request, Function<String, Lock> newLock) throws InterruptedException {
        CompilationMXBean jit = ManagementFactory.getCompilationMXBean();
        long end = System.nanoTime() + LONGEST_REHEARSING;
        for (int n = 0, quiet = 0; n < MOST_REHEARSALS && System.nanoTime() - end < 0 && (n < FEWEST_REHEARSALS || quiet < QUIET_REHEARSALS); n++) {
            long compiling = jit.getTotalCompilationTime();
            Sample rehearsal = trial(request.rehearsal(), newLock);
            if (rehearsal.failed()) {
                return rehearsal;
            }
            quiet = jit.getTotalCompilationTime() - compiling <= 1 ? quiet + 1 : 0;
        }
        return trial(request, newLock);
    }

    private static Sample trial(Request request, Function<String, Lock> newLock) throws InterruptedException {
        Trial trial = new Trial(request);
        switch (request.workload()) {
            case "counter" -> new Counter(trial, newLock.apply(request.impl()));
            case "queue" -> new Queue(trial, newLock.apply(request.impl()));
            case "latch" -> new Latch(trial, () -> newLock.apply(request.impl()));
            case "ring" -> new Ring(trial, newLock.apply(request.impl()));
            default -> throw new IllegalArgumentException("no workload " + request.workload());
        }
        return trial.run();
    }
}
