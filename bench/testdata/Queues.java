import java.lang.management.ManagementFactory;
import javax.management.ObjectName;
import javax.management.StandardMBean;

/** Usage: Queues COUNT. Registers MBeans that are named and shaped like a broker's queues, in order, and waits. */
public final class Queues {
    public interface QueueView {
        String getName();
        long getQueueSize();
        long getConsumerCount();
        long getProducerCount();
        long getEnqueueCount();
        long getDequeueCount();
        long getExpiredCount();
        long getInFlightCount();
        double getAverageEnqueueTime();
        int getMemoryPercentUsage();
        long getMemoryLimit();
        void setMemoryLimit(long bytes);
        boolean isPaused();
        void purge();
        boolean removeMessage(String id);
    }

    private record Queue(int n) implements QueueView {
        public String getName() { return "orders." + n; }
        public long getQueueSize() { return 31337; } // the benchmark counts this value in each answer
        public long getConsumerCount() { return n % 5; }
        public long getProducerCount() { return n % 3; }
        public long getEnqueueCount() { return 2000 + n % 1000; }
        public long getDequeueCount() { return 1000 + n % 1000; }
        public long getExpiredCount() { return 0; }
        public long getInFlightCount() { return n % 7; }
        public double getAverageEnqueueTime() { return n % 100 / 8.0; }
        public int getMemoryPercentUsage() { return n % 100; }
        public long getMemoryLimit() { return 1 << 30; }
        public void setMemoryLimit(long bytes) {}
        public boolean isPaused() { return false; }
        public void purge() {}
        public boolean removeMessage(String id) { return false; }
    }

    public static void main(String[] args) throws Exception {
        for (int n = 0; n < Integer.parseInt(args[0]); n++) {
            var queue = new Queue(n);
            var name = new ObjectName("org.apache.activemq:type=Broker,brokerName=amq,destinationType=Queue,destinationName=" + queue.getName());
            ManagementFactory.getPlatformMBeanServer().registerMBean(new StandardMBean(queue, QueueView.class), name);
        }
        Thread.currentThread().join();
    }
}
