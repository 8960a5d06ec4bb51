import java.util.HashMap;
import java.util.Map;

/** A bench.Request whose cell spells out every parameter. Times are in nanoseconds. */
record Request(String workload, String impl, Map<String, String> params, int threads, int cores,
        boolean waits, long benchtime, long patience, double loopsPerNs, long seed) {

    private static final int REHEARSAL_THREADS = 8;
    private static final long REHEARSAL_TIME = 10_000_000, REHEARSAL_WORK = 1000;

    static Request of(Json json) {
        Json cell = json.fields().get("cell");
        Map<String, String> params = new HashMap<>();
        for (Json setting : cell.fields().get("params").items()) {
            params.put(setting.text("name"), setting.text("value"));
        }
        return new Request(cell.text("workload"), cell.text("impl"), params,
                Integer.parseInt(cell.text("goroutines")), Integer.parseInt(cell.text("cores")),
                json.text("pass").equals("waits"), Long.parseLong(json.text("benchtime_ns")),
                Long.parseLong(json.text("patience_ns")), Double.parseDouble(json.text("loops_per_ns")),
                Long.parseUnsignedLong(json.text("seed")));
    }

    /** Returns a parameter's number, or zero if it is "auto". */
    int number(String name) {
        return params.get(name).equals("auto") ? 0 : Integer.parseInt(params.get(name));
    }

    /** Returns the turns of busy work for a parameter in nanoseconds. */
    long work(String name) {
        return Math.round(number(name) * loopsPerNs);
    }

    /** Returns a short sample on the same code, with few threads and little work, so that the JIT sees many operations. */
    Request rehearsal() {
        Map<String, String> light = new HashMap<>(params);
        for (String name : new String[] {"producers", "consumers"}) {
            light.replace(name, "auto");
        }
        for (String name : new String[] {"inside", "outside", "produce", "consume", "work"}) {
            light.computeIfPresent(name, (key, ns) -> Long.toString(Math.min(Long.parseLong(ns), REHEARSAL_WORK)));
        }
        return new Request(workload, impl, light, Math.min(threads, REHEARSAL_THREADS), cores,
                waits, REHEARSAL_TIME, patience, loopsPerNs, seed);
    }
}
