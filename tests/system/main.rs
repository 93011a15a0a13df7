//! The tests that need something of the machine: Docker, network namespaces, or another program.
//!
//! Where it is missing, a test is ignored with the reason. Under `CI=true` it fails instead.

#[path = "../support/mod.rs"]
mod support;

mod bgp_peers;
mod browser;
mod daemons;
mod docker;
mod engines;
mod far_engines;
mod finding;
mod frr;
mod guest;
mod images;
mod install;
mod ipv6;
mod labs;
mod life_cycle;
mod mrouted;
mod msdp_peers;
mod namespaces;
mod needs;
mod netns;
mod netns_programs;
mod ospf_peers;
mod page;
mod pim_peers;
mod private_engine;
mod process;
mod process_one;
mod races;
mod router_alone;
mod tree;
mod tshark;
mod tshark_captures;
mod tshark_fields;
mod tshark_ipv6;
mod tshark_sessions;
mod user;
mod verbs;

use libtest_mimic::{Arguments, Completion, Trial};
use needs::Need::{self, *};
use process::Process;
use router_wire::Family;
use support::{eventually, within};

fn trial(name: &str, needs: &'static [Need], test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::ignorable_test(name, move || {
        match needs.iter().find_map(|need| Some((need, need.why_missing()?))) {
            None => {
                test();
                Ok(Completion::Completed)
            }
            Some((need, why)) if need.is_required() => Err(why.into()),
            Some((_, why)) => Ok(Completion::ignored_with(why)),
        }
    })
}

macro_rules! trials {
    ($($module:ident::$test:ident needs $needs:expr;)*) => {
        vec![$(trial(concat!(stringify!($module), "::", stringify!($test)), &$needs, $module::$test)),*]
    };
}

/// For tests that take a [`Family`]. That of IPv6 has `_in_ipv6` after its name.
macro_rules! in_both_families {
    ($($module:ident::$test:ident needs $needs:expr;)*) => {
        Family::BOTH.into_iter().flat_map(|family| [$({
            let name = concat!(stringify!($module), "::", stringify!($test));
            trial(&[name, family.pick("", "_in_ipv6")].concat(), &$needs, move || $module::$test(family))
        }),*])
    };
}

fn main() -> std::process::ExitCode {
    // The slowest start soonest.
    let mut trials = trials! {
        install::the_release_archive_has_both_programs needs [Program("tar")];
        install::a_validator_accepts_every_lab_and_refuses_a_misspelled_key needs [Validator];
        install::bash_completes_a_verb_and_a_flag needs [Program("bash")];
        install::a_bar_is_drawn_on_a_terminal_unless_no_color_is_set needs [Program("script")];
        page::a_click_joins_a_host_and_a_cut_moves_the_tree needs [Program("chromedriver")];
        page::it_pauses_steps_and_scrubs_by_keyboard needs [Program("chromedriver")];
        page::markup_stays_text_in_a_report_that_replays_offline needs [Program("chromedriver")];
        page::no_label_or_domain_lies_over_another needs [Program("chromedriver")];
        page::only_its_own_address_and_token_are_served needs [];
        finding::it_is_the_one_that_docker_finds needs [Program("docker")];
        finding::a_socket_that_is_closed_to_the_user_is_named_and_nothing_claims_success needs [Program("setpriv")];
        process_one::every_long_verb_ends_on_a_signal needs [Namespaces, Program("pgrep")];
        install::graphviz_reads_a_graph needs [Program("dot")];
        router_alone::multicast_crosses_between_namespaces_over_tun needs [Namespaces];
        router_alone::a_kernel_socket_gets_through_veth_with_mirred needs [Namespaces];
        router_alone::a_kernel_socket_gets_through_veth_with_a_bridge needs [Namespaces];
        router_alone::ipv6_crosses_between_namespaces_over_tun needs [Namespaces];
        router_alone::both_families_get_through_veth_with_mirred needs [Namespaces];
        router_alone::both_families_get_through_veth_with_a_bridge needs [Namespaces];
        router_alone::it_speaks_mld_version_1_and_routes_to_a_link_local_neighbor needs [Namespaces];
        router_alone::only_the_port_to_the_kernel_needs_its_ipv6 needs [Namespaces];
        router_alone::a_swamped_router_drops_datagrams_and_keeps_its_neighbors needs [Namespaces];
        ospf_peers::we_are_designated_router_for_frr needs [Namespaces, Program("/usr/lib/frr/ospfd")];
        ospf_peers::frr_is_designated_router_for_us needs [Namespaces, Program("/usr/lib/frr/ospfd")];
        ospf_peers::we_are_designated_router_for_bird needs [Namespaces, Program("bird")];
        ospf_peers::bird_is_designated_router_for_us needs [Namespaces, Program("bird")];
        ospf_peers::we_are_designated_router_for_bird_in_ipv6 needs [Namespaces, Program("bird")];
        mrouted::we_take_the_upstream_routers_place needs [Captures];
        mrouted::we_take_the_downstream_routers_place needs [Captures];
        tshark::other_implementations_messages_decode_to_its_values needs [Program("tshark"), Captures];
        tshark::other_implementations_ipv6_decodes_to_its_values needs [Program("tshark"), MoreCaptures];
        tshark::other_implementations_sessions_decode_to_its_values needs [Program("tshark"), MoreCaptures];
        tshark::it_finds_no_fault_in_the_simulators_packets needs [Program("tshark")];
        tshark::it_finds_no_fault_in_our_sessions needs [Program("tshark")];
        tshark::it_reads_our_group_membership_lsas needs [Program("tshark")];
        tshark_captures::it_reads_each_form_of_file_as_we_do needs [Program("tshark")];
        tshark_captures::it_finds_the_same_in_each_link_and_tunnel needs [Program("tshark")];
    };
    trials.extend(in_both_families! { pim_peers::a_kernel_sockets_datagrams_survive_registers needs [Namespaces]; });
    let in_namespaces = trials! {
        netns::every_kind_of_expectation_can_fail needs [Namespaces];
        netns::a_host_joins_40_groups_behind_a_router_with_40_interfaces needs [Namespaces];
        netns::a_test_that_is_ended_by_any_signal_leaves_nothing needs [Namespaces, Program("pgrep")];
        netns::labs_outlive_their_terminal_side_by_side_and_have_no_way_out needs [Namespaces];
        netns::a_name_is_taken_once_and_replaced_only_when_asked needs [Namespaces];
        netns::what_the_machine_lacks_is_named_with_its_cure needs [Namespaces];
        netns_programs::a_file_starts_none_unless_it_is_allowed_to needs [Namespaces];
        netns_programs::a_program_is_the_users_and_knows_the_lab needs [Namespaces];
        netns_programs::iperf_crosses_the_tour needs [Namespaces, Program("iperf")];
        netns_programs::ffprobe_decodes_the_video_that_ffmpeg_sends_across_the_tour needs [Namespaces, Program("ffmpeg")];
        ipv6::a_lab_in_namespaces_has_nothing_else needs [Namespaces];
        ipv6::a_lab_of_ipv4_has_none needs [Namespaces];
        ipv6::iperf_and_ssmping_cross_a_lab_and_programs_know_both_families needs [Namespaces, Program("iperf"), Program("ssmping")];
        ipv6::a_host_joins_200_groups needs [Namespaces];
        ipv6::more_sources_than_linux_allows_are_named_with_the_cure needs [Namespaces];
        ipv6::a_kernel_without_it_is_named_with_the_cure needs [Namespaces];
        verbs::a_lab_in_namespaces_is_driven_by_hand needs [Namespaces];
        verbs::capture_works_in_namespaces needs [Namespaces];
        page::it_drives_a_lab_in_namespaces_too needs [Program("chromedriver"), Namespaces];
        netns_programs::the_lesson_on_video_says_what_is_seen needs [Namespaces, Program("ffmpeg")];
    };
    let mut on_docker = trials! {
        labs::a_lab_is_closed_and_leaves_the_machine_as_it_was needs [Docker, Namespaces];
        images::a_host_runs_its_own_image_and_takes_steps_and_exec needs [Docker, Program("iperf"), Program("script")];
        images::bird_is_a_unicast_router_between_two_of_ours needs [Docker, Program("bird")];
        images::a_program_knows_the_labs_names_and_outlasts_a_restart_of_its_node needs [Docker];
        ipv6::a_lab_on_docker_has_nothing_else needs [Docker, Namespaces];
        life_cycle::two_copies_run_at_once_on_a_subnet_that_another_network_holds needs [Docker];
        life_cycle::down_leaves_nothing_after_a_kill_in_any_phase needs [Docker];
        life_cycle::an_interrupted_up_cleans_up needs [Docker];
        life_cycle::a_failed_up_removes_what_it_made_and_nothing_else needs [Docker];
        life_cycle::two_labs_with_the_same_addresses_never_hear_each_other needs [Docker];
        life_cycle::up_replaces_a_lab_only_when_asked needs [Docker];
        life_cycle::an_interrupted_test_cleans_up_and_reports_it needs [Docker];
        races::of_three_that_start_one_lab_one_wins needs [Docker];
        races::a_test_is_not_replaced_and_down_waits_for_it needs [Docker];
        races::a_killed_up_does_not_keep_the_name_and_down_lets_the_next_finish needs [Docker];
        races::a_lab_is_not_replaced_by_one_that_cannot_start needs [Docker];
        verbs::doctor_finds_nothing_wrong needs [Docker];
        verbs::a_lab_outlives_its_file_an_interrupt_and_a_second_up needs [Docker];
        verbs::a_stream_that_ends_early_and_a_node_that_dies_are_reported needs [Docker];
    };
    // What namespaces show as well runs on Docker only with `--ignored`, all but the tour.
    let mut again_on_docker = trials! {
        labs::a_host_joins_40_groups_behind_a_router_with_40_interfaces needs [Docker];
        labs::every_kind_of_expectation_can_fail needs [Docker];
        labs::iperf_sends_and_receives_through_the_first_lab needs [Docker, Namespaces, Program("iperf")];
        page::it_drives_a_lab_on_docker_too needs [Program("chromedriver"), Docker];
        tshark::it_finds_no_fault_in_the_packets_on_docker needs [Program("tshark"), Docker];
        verbs::capture_prints_writes_and_pipes needs [Docker];
        verbs::a_lab_is_driven_by_hand needs [Docker];
    };
    let mut waiting = Vec::new();
    for file in support::passing_labs() {
        let (name, copy) = (file.rsplit(['/', '.']).nth(1).unwrap_or_default(), file.clone());
        let list = if name == "tour" { &mut waiting } else { &mut again_on_docker };
        let names = [format!("labs::{name}_passes_on_docker"), format!("netns::{name}_passes")];
        list.push(trial(&names[0], &[Docker], move || labs::passes_on_docker(&copy)));
        waiting.push(trial(&names[1], &[Namespaces], move || netns::passes(&file)));
    }
    // A lab takes long and mostly waits, so the labs start early, among the busier tests.
    for (index, lab) in waiting.into_iter().chain(in_namespaces).enumerate() {
        on_docker.insert(on_docker.len().min(index + index / 2), lab);
    }
    trials.extend(on_docker);
    // Each of the Engine's calls costs more with every network on the machine, so the widest lab
    // runs only with `--ignored`, and beside the tests that need no Docker.
    let widest = trials! { life_cycle::a_lab_of_60_networks_comes_up needs [Docker]; };
    trials.extend(widest.into_iter().map(|trial| trial.with_ignored_flag(true)));
    // The tests that boot a guest run only with `--ignored`.
    let mut with_guest = trials! {
        pim_peers::we_learn_the_rp_from_pimds_bootstrap needs [Namespaces, Guest];
        pim_peers::pimd_learns_the_rp_from_our_bootstrap needs [Namespaces, Guest];
        msdp_peers::we_join_a_source_that_frr_announces needs [Namespaces, Guest];
        msdp_peers::frr_joins_a_source_that_we_announce needs [Namespaces, Guest];
    };
    with_guest.extend(in_both_families! {
        pim_peers::frr_is_the_first_hop needs [Namespaces, Guest];
        pim_peers::frr_is_the_rp needs [Namespaces, Guest];
        pim_peers::frr_is_the_last_hop needs [Namespaces, Guest];
    });
    trials.extend(with_guest.into_iter().map(|trial| trial.with_ignored_flag(true)));
    trials.extend(again_on_docker.into_iter().map(|trial| trial.with_ignored_flag(true)));
    // This one is a second build of the project, so it runs only with `--ignored`.
    let install =
        trials! { install::cargo_install_from_git_gives_both_programs needs [Program("git")]; };
    trials.extend(install.into_iter().map(|trial| trial.with_ignored_flag(true)));
    // These wait for the timers of other routers, so they too run only with `--ignored`.
    let ospf_peers = trials! {
        ospf_peers::bird_is_designated_router_for_us_in_ipv6 needs [Namespaces, Program("bird")];
        ospf_peers::a_virtual_link_ends_at_bird_in_ipv6 needs [Namespaces, Program("bird")];
        ospf_peers::we_are_designated_router_for_frr_in_ipv6 needs [Namespaces, Program("/usr/lib/frr/ospf6d")];
        ospf_peers::frr_is_designated_router_for_us_in_ipv6 needs [Namespaces, Program("/usr/lib/frr/ospf6d")];
    };
    trials.extend(ospf_peers.into_iter().map(|trial| trial.with_ignored_flag(true)));
    let bgp_peers = in_both_families! {
        bgp_peers::frr_and_bird_exchange_routes_through_us needs [Namespaces, Program("/usr/lib/frr/bgpd"), Program("bird")];
        bgp_peers::bird_knows_only_as_numbers_of_two_bytes needs [Namespaces, Program("/usr/lib/frr/bgpd"), Program("bird")];
        bgp_peers::bird_is_in_our_own_system needs [Namespaces, Program("/usr/lib/frr/bgpd"), Program("bird")];
    };
    trials.extend(bgp_peers.map(|trial| trial.with_ignored_flag(true)));
    // So do these. The first takes both cores, the next waits for a minute, and each of the others starts an Engine.
    let slow = trials! {
        router_alone::a_router_that_ipv6_swamps_keeps_its_neighbors needs [Namespaces];
        races::down_outlasts_a_suspended_up_and_an_endless_test needs [Docker];
        engines::the_life_cycle_images_and_the_tour_pass_on_docker_28 needs [Namespaces, Engines];
        engines::the_life_cycle_images_and_the_tour_pass_on_podman needs [Namespaces, Engines];
        engines::first_runs_pass_and_old_images_go_on_the_containerd_store needs [Namespaces, Engines];
        engines::podman_is_found_where_no_docker_is_and_its_old_images_go needs [Namespaces, Engines];
        engines::it_is_the_engines_machine_that_is_asked needs [Namespaces, Engines];
        far_engines::tls_is_checked_as_docker_checks_it needs [Namespaces, Engines, Program("openssl")];
        far_engines::an_engine_may_have_signed_its_own_certificate needs [Namespaces, Engines, Program("openssl")];
        far_engines::plain_tcp_and_ssh_reach_it needs [Namespaces, Engines, Program("ssh")];
    };
    trials.extend(slow.into_iter().map(|trial| trial.with_ignored_flag(true)));
    // These run with `--ignored`, and then on every Engine.
    let is_again = std::env::var_os(engines::AGAIN).is_some();
    let on_every_engine = trials! {
        life_cycle::a_router_has_the_same_interface_on_each_network_20_times needs [Docker];
        ipv6::routers_and_hosts_run_their_own_images needs [Docker, Program("bird"), Program("iperf")];
        ipv6::two_labs_with_the_same_addresses_never_hear_each_other needs [Docker];
    };
    trials.extend(on_every_engine.into_iter().map(|trial| trial.with_ignored_flag(!is_again)));
    if is_again {
        trials.retain(|trial| engines::is_for_every_engine(trial.name()));
    }
    // Most of the usual tests wait for a lab's clock. The ignored ones keep the Engine or a guest busy.
    let mut arguments = Arguments::from_args();
    arguments.test_threads.get_or_insert(if arguments.ignored { 8 } else { 12 });
    libtest_mimic::run(&arguments, trials).exit_code()
}
