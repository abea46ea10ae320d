package karafbundle;

import java.util.Hashtable;
import java.util.Map;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;

/** Registers a service whose properties repeat its settings, as those of a component or a data source do. */
public class Activator implements BundleActivator {
    public void start(BundleContext context) {
        context.registerService(Object.class, new Object(), new Hashtable<>(Map.of("licence", "s3cr3t-service")));
    }

    public void stop(BundleContext context) {}
}
