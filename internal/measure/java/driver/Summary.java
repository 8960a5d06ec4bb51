import java.util.List;
import java.util.function.ToLongFunction;

/** Turns a finished trial's counts into measures, by the rules of package bench. */
record Summary(Trial trial) {
    private static final double MIN_HANDOFFS_PER_MS = 1, MIN_HANDOFFS_PER_OP = 0.01, MIN_PARALLELISM = 1.2, MIN_RAN_SHARE = 0.25;

    Sample sample() {
        Sample sample = new Sample();
        sample.ops = sum(w -> w.ops);
        if (sample.ops == 0 || trial.end == Long.MAX_VALUE) {
            return Sample.failure("wrong", "every thread returned before the window closed");
        }
        double ran = (double) sum(w -> w.ops > 0 || w.acquired > 0 ? 1 : 0) / trial.workers.size();
        sample.add("ran-share", ran);
        if (trial.waits != null) {
            addFairness(sample);
            trial.waits.addTo(sample);
            return sample;
        }
        addThroughput(sample);
        if (ran < MIN_RAN_SHARE) {
            sample.flag("few-ran");
        }
        return sample;
    }

    private long sum(ToLongFunction<Worker> count) {
        return trial.workers.stream().mapToLong(count).sum();
    }

    private void addThroughput(Sample sample) {
        double length = trial.end - trial.start, time = length / sample.ops;
        double handoffs = (double) sum(w -> w.handoffs) / Math.max(1, sum(w -> w.tracked)) * sum(w -> w.acquired);
        sample.add("ns/op", time);
        sample.add("ops/s", 1e9 / time);
        sample.add("cpu-ns/op", trial.parallelism * time);
        sample.add("parallelism", trial.parallelism);
        sample.add("handoffs/op", handoffs / sample.ops);
        boolean alone = trial.request.cores() == 1 || trial.parallelism < MIN_PARALLELISM;
        if (trial.workers.size() > 1 && alone && handoffs / sample.ops < MIN_HANDOFFS_PER_OP && handoffs / length * 1e6 < MIN_HANDOFFS_PER_MS) {
            sample.flag("uncontended");
        }
    }

    /** Reports the least fair role. */
    private void addFairness(Sample sample) {
        double jain = 1, minShare = 1;
        for (List<Worker> role : trial.roles) {
            double total = 0, squares = 0, least = Double.MAX_VALUE;
            for (Worker w : role) {
                total += w.acquired;
                squares += (double) w.acquired * w.acquired;
                least = Math.min(least, w.acquired);
            }
            if (total > 0) {
                jain = Math.min(jain, total * total / (role.size() * squares));
                minShare = Math.min(minShare, least * role.size() / total);
            }
        }
        sample.add("jain", jain);
        sample.add("min-share", minShare);
        sample.add("streak", trial.workers.stream().mapToLong(w -> w.maxStreak).max().orElse(0));
    }
}
