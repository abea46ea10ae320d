# Three replicas before an agent in another pod. Apply policy.yaml first, and make the key that they share:
#   openssl rand -base64 32 | kubectl create secret generic aclguard-sign-in --from-file=key=/dev/stdin
apiVersion: apps/v1
kind: Deployment
metadata:
  name: aclguard
spec:
  replicas: 3
  selector:
    matchLabels: {app.kubernetes.io/name: aclguard}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: aclguard}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 45 # more than shutdown-delay and shutdown-timeout together
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: aclguard}
      containers:
        - name: aclguard
          image: aclguard:devel # build the Dockerfile and push it to your registry
          args:
            - serve
            - --upstream=http://broker:8778/jolokia
            - --upstream-user=aclguard
            - --upstream-password-file=/var/run/secrets/aclguard/agent-password
            - --sign-in-key-file=/var/run/secrets/sign-in/key
            - --shutdown-delay=5s
            - --log-format=json
          env:
            - {name: GOMEMLIMIT, value: 400MiB} # collect garbage harder before the limit below is hit
          ports:
            - {name: http, containerPort: 8080}
            - {name: admin, containerPort: 9464}
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: admin}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            # Never with subPath: such a mount gets no updates.
            - {name: policy, mountPath: /etc/aclguard, readOnly: true}
            - {name: agent, mountPath: /var/run/secrets/aclguard, readOnly: true}
            - {name: sign-in, mountPath: /var/run/secrets/sign-in, readOnly: true}
      volumes:
        - name: policy
          projected:
            defaultMode: 0440
            sources:
              - configMap: {name: aclguard-policy}
              - secret:
                  name: aclguard-secrets
                  items: [{key: users.properties, path: users.properties}]
        - name: agent
          secret:
            secretName: aclguard-secrets
            defaultMode: 0440
            items: [{key: agent-password, path: agent-password}]
        - name: sign-in
          secret: {secretName: aclguard-sign-in, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: aclguard
spec:
  selector: {app.kubernetes.io/name: aclguard}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: aclguard
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: aclguard}
---
# Only aclguard may reach the agent. This closes the broker's other ports too: add a rule for each.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: agent-only-through-aclguard
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: broker}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: aclguard}
      ports:
        - port: 8778
