import java.util.concurrent.locks.ReentrantLock;

/** The driver, with locks that its checks must catch. */
final class Broken {
    public static void main(String[] args) throws Exception {
        Driver.serve(impl -> new ReentrantLock() {
            @Override
            public void lock() {
                if (impl.equals("never-unlocks")) {
                    super.lock();
                }
            }

            @Override
            public void unlock() {}
        });
    }
}
