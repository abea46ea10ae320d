package webapp;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** The part of the recording web application that does not depend on the container, or on its servlet API's package. */
public final class App {
    public static final String CONTEXT = "/console";
    public static final List<String> MAPPINGS =
        List.of("/jolokia/*", "/admin/status", "/admin/*", "/secret/*", "/caches/*", "/health", "/session", "/records", "/");

    private static final List<String> records = new ArrayList<>();

    private App() {}

    /** Notes that the servlet with that mapping ran, and returns its answer. */
    public static synchronized String serve(String mapping, String method, String uri, String action, Function<String, String> header) {
        if (mapping.equals("/records")) {
            String all = String.join("", records);
            records.clear();
            return all;
        }
        records.add(String.join("\t", mapping, method, String.valueOf("clear".equals(action)), String.valueOf(header.apply("Authorization")), uri) + "\n");
        return "ran " + mapping;
    }
}
