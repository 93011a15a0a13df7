# Put the image of docker/Dockerfile where your cluster finds it, and name it below.
apiVersion: batch/v1
kind: Job
metadata:
  name: labctl-explore
spec:
  completionMode: Indexed
  completions: 100
  parallelism: 10
  backoffLimitPerIndex: 2
  # Exit 1 is a finding, and another try would find the same.
  podFailurePolicy:
    rules:
      - action: FailIndex
        onExitCodes: {operator: In, values: [1]}
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      containers:
        - name: explore
          image: labctl
          imagePullPolicy: IfNotPresent
          env:
            - {name: SEEDS, value: "1000000"}
            # The same as `completions`.
            - {name: PARTS, value: "100"}
          command:
            - sh
            - -c
            - |
              labctl explore --seeds "$SEEDS" --shard "`expr "$JOB_COMPLETION_INDEX" + 1`/$PARTS" --out /tmp/found
              status=$?
              [ ! -d /tmp/found ] || cat /tmp/found/*.yaml
              exit $status
          resources:
            requests: {cpu: "1", memory: 256Mi}
            limits: {cpu: "1"}
          securityContext:
            runAsNonRoot: true
            runAsUser: 65534
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
