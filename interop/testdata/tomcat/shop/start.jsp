<%-- Gives its session an id that the sweep knows, and stays in the request until its caller goes. --%>
<%
var field = request.getClass().getDeclaredField("request");
field.setAccessible(true);
var context = ((org.apache.catalina.connector.Request) field.get(request)).getContext();
context.getManager().createSession("s3cr3t-session").getSession().setAttribute("card", "s3cr3t-attribute");
response.flushBuffer();
request.getInputStream().readAllBytes();
%>
