package savescope.harness;

import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.apache.flink.streaming.api.watermark.Watermark;

/** A source that emits what the test sends. The cluster runs in this JVM, so records travel by a static queue. */
public class Feed<T> implements PlainSource<T> {
    private static final long serialVersionUID = 1L;
    private static final Map<String, BlockingQueue<Batch>> QUEUES = new ConcurrentHashMap<>();

    private final String name;
    private volatile boolean cancelled;

    /** Send one of these in place of a record to give the record an event time. */
    public record Timed(Object value, long timestamp) {}

    private record Batch(Iterable<?> records, CompletableFuture<Void> emitted) {}

    public Feed(String name) {
        this.name = name;
        QUEUES.put(name, new LinkedBlockingQueue<>());
    }

    /** Called for each record, atomically with emitting it, so that a subclass can keep offsets. */
    protected void emitted(T value) {}

    @Override
    public final void run(SourceContext<T> context) throws InterruptedException {
        BlockingQueue<Batch> queue = QUEUES.get(name);
        while (!cancelled) {
            Batch batch = queue.poll(50, TimeUnit.MILLISECONDS);
            if (batch == null) {
                continue;
            }
            for (Object element : batch.records()) {
                synchronized (context.getCheckpointLock()) {
                    emit(context, element);
                }
            }
            batch.emitted().complete(null);
        }
    }

    @Override
    public final void cancel() {
        cancelled = true;
    }

    @SuppressWarnings("unchecked")
    private void emit(SourceContext<T> context, Object element) {
        if (element instanceof Watermark watermark) {
            context.emitWatermark(watermark);
        } else if (element instanceof Timed timed) {
            context.collectWithTimestamp((T) timed.value(), timed.timestamp());
            emitted((T) timed.value());
        } else {
            context.collect((T) element);
            emitted((T) element);
        }
    }

    String name() {
        return name;
    }

    static void reset() {
        QUEUES.clear();
    }

    static CompletableFuture<Void> offer(String name, Iterable<?> records) {
        if (!QUEUES.containsKey(name)) {
            throw new IllegalArgumentException("The job has no feed named " + name);
        }
        Batch batch = new Batch(records, new CompletableFuture<>());
        QUEUES.get(name).add(batch);
        return batch.emitted();
    }

    static CompletableFuture<Void> offerWatermark(long timestamp) {
        return CompletableFuture.allOf(QUEUES.keySet().stream()
                .map(name -> offer(name, List.of(new Watermark(timestamp))))
                .toArray(CompletableFuture[]::new));
    }
}
