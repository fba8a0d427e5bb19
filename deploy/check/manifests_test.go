package check

import (
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	disruption "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	security "k8s.io/pod-security-admission/api"
	"k8s.io/pod-security-admission/policy"
	gateway "sigs.k8s.io/gateway-api/apis/v1"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
	"sigs.k8s.io/yaml"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// render builds the manifests with the given components. An unknown kind or field fails the test.
func render(t *testing.T, components string) (objects []runtime.Object) {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("../k8s")))
	top, err := os.ReadFile(dir + "/kustomization.yaml")
	must(t, err)
	must(t, os.WriteFile(dir+"/kustomization.yaml", []byte(strings.Replace(string(top), "components: []", "components: ["+components+"]", 1)), 0o600))
	resources, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), dir)
	must(t, err)

	scheme := runtime.NewScheme()
	known := runtime.NewSchemeBuilder(core.AddToScheme, apps.AddToScheme, autoscaling.AddToScheme, networking.AddToScheme, disruption.AddToScheme, gateway.Install, monitoring.AddToScheme)
	must(t, known.AddToScheme(scheme))
	for _, resource := range resources.Resources() {
		object, _, err := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer().Decode([]byte(resource.MustYaml()), nil, nil)
		must(t, err)
		objects = append(objects, object)
	}
	return objects
}

func find[T runtime.Object](t *testing.T, objects []runtime.Object) (found T) {
	t.Helper()
	for _, object := range objects {
		if found, ok := object.(T); ok {
			return found
		}
	}
	t.Fatalf("there is no %T", found)
	return found
}

func setting(c core.Container, name string) string {
	if i := slices.IndexFunc(c.Env, func(v core.EnvVar) bool { return v.Name == "RATECURVE_"+name }); i >= 0 {
		return c.Env[i].Value
	}
	return ""
}

func TestPodsMeetTheRestrictedLevel(t *testing.T) {
	evaluator, err := policy.NewEvaluator(policy.DefaultChecks(), nil)
	must(t, err)
	for _, components := range []string{"", "datasource", "gateway", "monitoring"} {
		pod := find[*apps.Deployment](t, render(t, components)).Spec.Template
		results := evaluator.EvaluatePod(security.LevelVersion{Level: security.LevelRestricted, Version: security.LatestVersion()}, &pod.ObjectMeta, &pod.Spec)
		if verdict := policy.AggregateCheckResults(results); !verdict.Allowed {
			t.Error(verdict.ForbiddenDetail())
		}
	}
}

func TestThePartsReferToEachOther(t *testing.T) {
	all := render(t, "gateway, monitoring")
	deployment, service, network := find[*apps.Deployment](t, all), find[*core.Service](t, all), find[*networking.NetworkPolicy](t, all)
	monitor, route := find[*monitoring.PodMonitor](t, all), find[*gateway.HTTPRoute](t, all).Spec.Rules[0]
	pod, container := deployment.Spec.Template, deployment.Spec.Template.Spec.Containers[0]
	for _, selector := range []labels.Set{
		deployment.Spec.Selector.MatchLabels, service.Spec.Selector, network.Spec.PodSelector.MatchLabels,
		find[*disruption.PodDisruptionBudget](t, all).Spec.Selector.MatchLabels, monitor.Spec.Selector.MatchLabels,
	} {
		if len(selector) == 0 || !selector.AsSelector().Matches(labels.Set(pod.Labels)) {
			t.Errorf("%v does not select the pods", selector)
		}
	}
	ports := map[string]string{}
	for _, port := range container.Ports {
		ports[port.Name] = fmt.Sprint(":", port.ContainerPort)
	}
	for what, pair := range map[string][2]string{
		"service":           {ports[service.Spec.Ports[0].TargetPort.StrVal], ":8080"},
		"readiness":         {ports[container.ReadinessProbe.HTTPGet.Port.StrVal] + container.ReadinessProbe.HTTPGet.Path, ":8080/readyz"},
		"liveness":          {ports[container.LivenessProbe.HTTPGet.Port.StrVal] + container.LivenessProbe.HTTPGet.Path, ":8080/healthz"},
		"clients' ingress":  {ports[network.Spec.Ingress[0].Ports[0].Port.StrVal], ":8080"},
		"scrapers' ingress": {ports[network.Spec.Ingress[1].Ports[0].Port.StrVal], setting(container, "METRICS_ADDR")},
		"scrape":            {ports[*monitor.Spec.PodMetricsEndpoints[0].Port], setting(container, "METRICS_ADDR")},
		"job":               {pod.Labels[monitor.Spec.JobLabel], "ratecurve"},
		"autoscaler":        {find[*autoscaling.HorizontalPodAutoscaler](t, all).Spec.ScaleTargetRef.Name, deployment.Name},
		"route's backend":   {fmt.Sprint(route.BackendRefs[0].Name, *route.BackendRefs[0].Port), fmt.Sprint(service.Name, service.Spec.Ports[0].Port)},
		"route's prefix":    {*route.Matches[0].Path.Value, setting(container, "BASE_PATH")},
	} {
		if pair[0] != pair[1] || pair[0] == "" {
			t.Errorf("%s: %q, want %q", what, pair[0], pair[1])
		}
	}
}

func TestPodsHaveTheTimeAndMemoryTheyNeed(t *testing.T) {
	pod := find[*apps.Deployment](t, render(t, "")).Spec.Template.Spec
	c := pod.Containers[0]
	delay, err := time.ParseDuration(setting(c, "SHUTDOWN_DELAY"))
	must(t, err)
	timeout, err := time.ParseDuration(setting(c, "SHUTDOWN_TIMEOUT"))
	must(t, err)
	if unready := float64(c.ReadinessProbe.PeriodSeconds * c.ReadinessProbe.FailureThreshold); delay.Seconds() <= unready || (delay+timeout).Seconds() >= float64(*pod.TerminationGracePeriodSeconds) {
		t.Errorf("a delay of %v and a timeout of %v do not fit the probe and the grace period", delay, timeout)
	}
	if limit := c.Resources.Limits.Memory(); limit.Value() < 1<<30 || !limit.Equal(*c.Resources.Requests.Memory()) {
		t.Errorf("memory: %v", c.Resources)
	}
}

func TestOperatorRulesAreThePlainOnes(t *testing.T) {
	text, err := os.ReadFile("../monitoring/alerts.yaml")
	must(t, err)
	var plain monitoring.PrometheusRuleSpec
	must(t, yaml.UnmarshalStrict(text, &plain))
	want, _ := yaml.Marshal(plain)
	if got, _ := yaml.Marshal(find[*monitoring.PrometheusRule](t, render(t, "monitoring")).Spec); string(got) != string(want) {
		t.Error("they differ; run scripts/sync-rules")
	}
}

func TestOnlyTheDataSourceOpensEgressAndOnlyToItsUpstream(t *testing.T) {
	if closed := find[*networking.NetworkPolicy](t, render(t, "")).Spec; closed.Egress != nil || !slices.Contains(closed.PolicyTypes, networking.PolicyTypeEgress) {
		t.Errorf("without it: %v", closed)
	}
	all := render(t, "datasource, gateway")
	pod := find[*apps.Deployment](t, all).Spec.Template
	upstream, err := url.Parse(setting(pod.Spec.Containers[0], "PROMETHEUS_URL"))
	must(t, err)
	var open []string
	for _, object := range all {
		if p, ok := object.(*networking.NetworkPolicy); ok && labels.Set(p.Spec.PodSelector.MatchLabels).AsSelector().Matches(labels.Set(pod.Labels)) {
			for _, rule := range p.Spec.Egress {
				open = append(open, rule.To[0].NamespaceSelector.MatchLabels[core.LabelMetadataName]+":"+rule.Ports[0].Port.String())
			}
		}
	}
	if want := []string{strings.Split(upstream.Host, ".")[1] + ":" + upstream.Port(), "kube-system:53"}; !slices.Equal(open, want) {
		t.Errorf("egress to %v, want %v", open, want)
	}
}

func TestThePagingExampleReachesTheService(t *testing.T) {
	all := render(t, "datasource")
	service := find[*core.Service](t, all)
	config, err := os.ReadFile("../paging/prometheus.yaml")
	must(t, err)
	target := fmt.Sprintf(`["%s.%s.svc:%d"]`, service.Name, service.Namespace, service.Spec.Ports[0].Port)
	if strings.Count(string(config), target) != strings.Count(string(config), "targets:") {
		t.Errorf("a job does not scrape %s", target)
	}
	for _, object := range all {
		if p, ok := object.(*networking.NetworkPolicy); ok && slices.ContainsFunc(p.Spec.Ingress, func(rule networking.NetworkPolicyIngressRule) bool {
			return rule.From[0].NamespaceSelector.MatchLabels["ratecurve-scraper"] == "true" && *rule.Ports[0].Port == service.Spec.Ports[0].TargetPort
		}) {
			return
		}
	}
	t.Error("no policy lets a scraper in on that port")
}
