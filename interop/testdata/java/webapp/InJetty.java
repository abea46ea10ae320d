package webapp;

import java.io.IOException;
import java.net.InetSocketAddress;
import javax.servlet.http.HttpServlet;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.servlet.ServletContextHandler;
import org.eclipse.jetty.servlet.ServletHolder;

/** App in Jetty 9, on the port that is its argument. */
public final class InJetty {
    public static void main(String[] args) throws Exception {
        var context = new ServletContextHandler(ServletContextHandler.SESSIONS);
        context.setContextPath(App.CONTEXT);
        App.MAPPINGS.forEach(mapping -> context.addServlet(new ServletHolder(mapping, new Recorder()), mapping));
        var server = new Server(new InetSocketAddress("127.0.0.1", Integer.parseInt(args[0])));
        server.setHandler(context);
        server.start();
    }

    private static final class Recorder extends HttpServlet {
        @Override
        protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
            response.setContentType("text/html");
            if (getServletName().equals("/session")) {
                String link = request.getSession().isNew() ? "/console/new" : "/console/known";
                response.setHeader("Location", response.encodeRedirectURL(link));
                response.getWriter().print("<a href='" + response.encodeURL(link) + "'>");
                return;
            }
            response.getWriter().print(
                App.serve(getServletName(), request.getMethod(), request.getRequestURI(), request.getParameter("action"), request::getHeader));
        }
    }
}
