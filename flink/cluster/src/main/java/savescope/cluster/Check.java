package savescope.cluster;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/** Goes to every slot before any work, and runs the plan's check once on each task manager. */
final class Check<T> extends Lane<T> {
    private static final long serialVersionUID = 1L;
    private static final Set<String> CHECKED_JOBS = new HashSet<>();
    /** The other subtasks wait, and so keep their slots: the rest must then go to other task managers. */
    private static final Lock TURN = new ReentrantLock();

    Check(Plan plan) {
        super(plan, "check");
    }

    @Override
    int number() {
        return 0;
    }

    @Override
    public void endInput() throws Exception {
        String job = getRuntimeContext().getJobInfo().getJobId().toString();
        TURN.lockInterruptibly();
        try {
            if (!CHECKED_JOBS.contains(job)) {
                super.endInput();
                CHECKED_JOBS.add(job);
            }
        } finally {
            TURN.unlock();
        }
    }
}
